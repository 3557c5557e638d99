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
from desk.sheets.grid import Cell
from desk.sheets.limits import MAX_SCALE_LINES, check_count
from desk.sheets.percentages import HIGHEST_RATE
from desk.sheets.schema import Schema
from desk.sheets.sources import open_source
from desk.sheets.syndicate import text_of
from desk.sheets.tables import Row, find_table

_NAMES = {
    "maturity": "Maturity, Maturity Date, Mty, Due, Year",
    "cusip": "CUSIP, CUSIP No, CUSIP Number",
    "par": "Allotment, Allotted, Allotments, Allotted Amount, Amount Allotted, Your Allotment, Allot, Allocation, "
    "Allocated, Filled, Fill, Awarded, Par, Amount, Par Amount, Quantity, Qty",
    "coupon": "Coupon, Cpn, Rate",
    "yield": "Final Yield, Yield, Yld, Price/Yield",
    "price": "Price",
}
_SCHEMA = Schema(
    {column: names.split(", ") for column, names in _NAMES.items()},
    [("maturity", "cusip"), ("par",)],
    numeric=True,
    rates=("coupon", "yield", "price"),
    amounts=("par",),
)
_NONE = r"nil|none|zero|nothing|no (?:bonds|allotment|fill)|shut out|0"
_AMOUNT = r"\$?\d[\d,.]{0,14} ?(?:mm|m|k)\b|\$?\d{1,3}(?:,\d{3}){1,3}\b|\$?\d{5,11}\b"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_IS_NONE = _pattern(rf"(?:{_NONE})|[-–—]+")
_DUE = _pattern(rf"({DATE_IN_TEXT})|(?<![\d,.$/])(20\d\d)s?(?![\d,/]|\.\d| ?(?:mm?|k)\b)")
_YIELD = _pattern(
    r"(?:\bat\b|@|\by(?:ie)?ld\b:?) ?(\d\d?\.\d{1,3})%?|(?<![\d.,])(\d\d?\.\d{2,3})(?![\d%]| ?(?:s|mm?|k)\b)"
)
_COUPON = _pattern(r"(?<![\d.,])(\d\d?(?:\.\d{1,4})?)(?:%|s\b)")
_ORDERED = _pattern(
    rf"\b(?:(?:out )?of(?: your)?|on your|order(?:ed)?(?: for| of|:)?) (?:{_AMOUNT})|(?:{_AMOUNT}) order\b"
)
_SIZE = _pattern(rf"(?<![\w.,])(?:{_AMOUNT}|(?:{_NONE})(?![\w.,]\d|\w))")


@dataclass(frozen=True)
class Allotted:
    row: int
    par: Decimal
    # A date, or only its year.
    due: date | int | None
    coupon: Decimal | None
    yield_: Decimal | None
    cusip: str


def read_allotments(source: bytes | str) -> tuple[list[Allotted], list[str]]:
    """The lines, and notes of what was not read."""
    parts, problems = open_source(source), list[Problem]()
    try:
        table = find_table(parts, _SCHEMA)
        found, notes = [_of_row(row, problems) for row in table.rows], table.notes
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


def _of_row(row: Row, problems: list[Problem]) -> Allotted:
    yield_ = row.read("yield" if "yield" in row.headings else "price", read_rate, problems)
    return Allotted(
        row.number,
        row.read("par", _read_par, problems) or Decimal(0),
        row.read("maturity", _read_due, problems),
        row.read("coupon", read_rate, problems),
        yield_ if yield_ and yield_ <= HIGHEST_RATE else None,
        row.read("cusip", read_identifier, problems) or "",
    )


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
    dues, line = _DUE.findall(line), _DUE.sub(" ", line)
    stated, line = _YIELD.search(line), _YIELD.sub(" ", line)
    coupon, line = _COUPON.search(line), _COUPON.sub(" ", line)
    sizes = _SIZE.findall(_ORDERED.sub(" ", line))
    if not (sizes and (dues or cusip)):
        return None
    if sizes[1:] or dues[1:]:
        raise BadCell("has more than one amount or date, and it is not clear which is allotted; give each its own line")
    due = (read_date(dues[0][0]) or int(dues[0][1])) if dues else None
    yield_ = read_rate(stated[1] or stated[2]) if stated else None
    return Allotted(number, _read_par(sizes[0]), due, read_rate(coupon[1]) if coupon else None, yield_, cusip)
