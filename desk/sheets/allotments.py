"""A dealer's message of allotments: a table, or a line of chat for each maturity."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from desk.bonds.identifiers import is_cusip
from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets import dates
from desk.sheets.cells import read_amount, read_date, read_identifier, read_rate, read_text, value_text
from desk.sheets.dates import DATE_IN_TEXT
from desk.sheets.errors import BadCell, BadSheet, NoHeader, row_problem
from desk.sheets.grid import Cell, Part
from desk.sheets.limits import MAX_SCALE_LINES, check_count
from desk.sheets.percentages import HIGHEST_RATE
from desk.sheets.schema import Schema
from desk.sheets.sources import open_source
from desk.sheets.syndicate import text_of
from desk.sheets.tables import Row, Table, find_table

_NAMES = {
    "maturity": "Maturity, Maturity Date, Mty, Due, Year",
    "cusip": "CUSIP, CUSIP No, CUSIP Number",
    "par": "Allotment, Allotted, Allotments, Allotted Amount, Amount Allotted, Your Allotment, Allot, Alloc, "
    "Allocation, Allocated, Filled, Fill, Awarded, Allotted Par, Par, Amount, Par Amount, Quantity, Qty",
    "coupon": "Coupon, Cpn, Rate",
    "yield": "Final Yield, Yield, Yld, Reoffering Yield, Yield to Worst, YTW, Price/Yield",
    "price": "Price, Final Price, Dollar Price",
}
_NONE = r"nil|none|zero|nothing|no (?:bonds|allotment|fill)|unfilled|(?:can ?not|not|\w+n['’]t) fill(?:ed)?|shut out|0"
_AMOUNT = r"\$?\d[\d,.]{0,14} ?(?:mm|m|k)\b|\$?\d{1,3}(?:,\d{3}){1,3}\b|\$?\d{5,11}\b"
_RATE = r"\d{1,3}(?:\.\d{1,4})?"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_ALLOTTED_HEADING = _pattern(r"(?!.*(?:%|pct|percent|ratio|date|price|y(?:ie)?ld)).*\b(?:allo[tc]|fill|award)")
_IS_NONE = _pattern(rf"(?:{_NONE})|[-–—]+")
_DUE = _pattern(rf"({DATE_IN_TEXT})|(?<![\d,.$/])(20\d\d)s?(?![\d,/]|\.\d| ?(?:mm?|k)\b)")
# What was ordered, a takedown, and a chat's time of day.
_OTHER_FIGURES = _pattern(
    rf"\b(?:(?:out )?of|your|order(?:ed)?(?: for| of|:)?) (?:{_AMOUNT})|(?:{_AMOUNT}) order\b"
    r"|\b(?:takedown|td|concession):? ?[\d./]{1,6}|\b\d\d?:\d\d(?::\d\d)?"
)
_SIZE = _pattern(rf"(?<![\w.,])(?:{_AMOUNT}|(?:{_NONE})(?![\w.,]\d|\w))")
_LEVEL = _pattern(rf"(?:\bat\b|@|\b(?:y(?:ie)?ld|ytw|price|px)\b)(?::| a| of)? ?\$?({_RATE})%?(?![\d,]?\d)")
_FIGURE = _pattern(rf"(?<![\d.,])({_RATE})(%|s\b)?")


@dataclass(frozen=True)
class Allotted:
    row: int
    par: Decimal
    # A date, or only its year.
    due: date | int | None
    coupon: Decimal | None
    yield_: Decimal | None
    price: Decimal | None
    cusip: str


def read_allotments(source: bytes | str) -> tuple[list[Allotted], list[str]]:
    """The lines, and notes of what was not read."""
    parts, problems = open_source(source), list[Problem]()
    try:
        table = _table_in(parts)
        found, notes = [_of_row(row, problems) for row in table.rows], table.notes_of_unread
    except NoHeader:
        found, notes = _of_sentences(text_of(parts), problems)
    if problems:
        raise BadSheet(problems=problems)
    if not found:
        raise BadSheet(
            "No allotment was found. Each needs a maturity or a CUSIP, and an amount: 02/01/2029 250M at 2.60."
        )
    check_count(len(found), MAX_SCALE_LINES, "allotments")
    return found, notes


def _table_in(parts: list[Part]) -> Table:
    """A plain Par or Amount may be the order, so any heading that speaks of an allotment comes first."""
    table = find_table(parts, _schema([]))
    if _ALLOTTED_HEADING.match(par := table.headings["par"]):
        return table
    others = [*table.unknown_headings, *(heading for heading, one in table.passed_over.items() if one == "par")]
    if len(better := [*filter(_ALLOTTED_HEADING.match, others)]) == 1:
        return find_table(parts, _schema(better))
    if rivals := better or [one for one in others if one in table.passed_over or "order" in one.lower()]:
        names = " or ".join(map(quoted, [par, *rivals[:3]]))
        raise BadSheet(f"It is not clear whether {names} was allotted. Head that column “Allotted”.")
    return table


def _schema(par_headings: list[str]) -> Schema:
    names = {column: names.split(", ") for column, names in _NAMES.items()}
    return Schema(
        names | {"par": [*par_headings, *names["par"]]},
        [("maturity", "cusip"), ("par",)],
        numeric=True,
        rates=("coupon", "yield", "price"),
        amounts=("par",),
    )


def _of_row(row: Row, problems: list[Problem]) -> Allotted:
    levels = [level for column in ("yield", "price") if (level := row.read(column, read_rate, problems))]
    return Allotted(
        row.number,
        row.read("par", _read_par, problems) or Decimal(0),
        row.read("maturity", _read_due, problems),
        row.read("coupon", read_rate, problems),
        *_yield_and_price(levels),
        row.read("cusip", read_identifier, problems) or "",
    )


def _yield_and_price(levels: list[Decimal]) -> tuple[Decimal | None, Decimal | None]:
    """Dealers put either under either name."""
    yields, prices = ([one for one in levels if (one <= HIGHEST_RATE) == wanted] for wanted in (True, False))
    return next(iter(yields), None), next(iter(prices), None)


def _read_par(cell: Cell | str) -> Decimal:
    if _IS_NONE.fullmatch(read_text(cell)):
        return Decimal(0)
    if (par := read_amount(cell)) is None:
        raise BadCell("is empty; write 0 if nothing was allotted")
    return par


def _read_due(cell: Cell) -> date | int | None:
    partial = dates.year_and_month(value_text(cell))
    return partial[0] if partial and not partial[1] else read_date(cell)


def _of_sentences(text: str, problems: list[Problem]) -> tuple[list[Allotted], list[str]]:
    found, skipped = [], []
    for number, line in enumerate(text.split("\n")[: MAX_SCALE_LINES * 2], 1):
        try:
            if one := _of_sentence(number, " ".join(line[:400].split())):
                found.append(one)
            elif re.search(r"\d", line):
                skipped.append(quoted(line.strip()))
        except BadCell as error:
            problems.append(row_problem(number, str(error)))
    return found, [f"Not read as allotments: {', '.join(skipped[:8])}."] if skipped else []


def _of_sentence(number: int, line: str) -> Allotted | None:
    cusip = next((word for word in re.findall(r"\b\w{9}\b", line.upper()) if is_cusip(word)), "")
    line = re.sub(cusip, " ", line, flags=re.IGNORECASE) if cusip else line
    dues, line = _DUE.findall(line), _OTHER_FIGURES.sub(" ", _DUE.sub(" ", line))
    sizes = _SIZE.findall(line)
    if not (sizes and (dues or cusip)):
        return None
    if sizes[1:] or dues[1:]:
        raise BadCell("has more than one amount or date, and it is not clear which is allotted; give each its own line")
    due = (read_date(dues[0][0]) or int(dues[0][1])) if dues else None
    return Allotted(number, _read_par(sizes[0]), due, *_rates(*_SIZE.split(line)), cusip)


def _rates(before: str, after: str) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    """The coupon, the yield and the price, from the words on each side of the amount. No figure may be left over."""
    levels = [Decimal(one) for one in _LEVEL.findall(f"{before} | {after}")]
    early, late = (_FIGURE.findall(_LEVEL.sub(" ", side)) for side in (before, after))
    figures, coupon = [*early, *late], None
    # One bare figure after the amount is the yield.
    if figures and Decimal(figures[0][0]) <= HIGHEST_RATE and (early or figures[0][1] or figures[1:] or levels):
        coupon = Decimal(figures.pop(0)[0])
    levels += [Decimal(text) for text, _ in figures]
    read = _yield_and_price(levels)
    if unclear := [text for text, mark in figures if "." not in text and mark != "%"] or set(levels) - set(read):
        raise BadCell(f"has a figure, {min(unclear)}, that is not clear; write it like 02/01/2029 5s 250M at 2.60")
    return coupon, *read
