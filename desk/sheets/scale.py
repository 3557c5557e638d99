"""A scale or an order sheet: a notice of sale, a pricing wire, or a trader's own table."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets import dates
from desk.sheets.cells import read_basis_points, read_identifier
from desk.sheets.errors import BadSheet, row_problem
from desk.sheets.limits import MAX_SCALE_LINES, check_count
from desk.sheets.marks import is_figure, means_no_value
from desk.sheets.maturities import DueDay, read_maturities
from desk.sheets.percentages import HIGHEST_RATE, are_fractions, read_percentages, too_high
from desk.sheets.schema import Schema
from desk.sheets.sizes import check_totals, read_sizes
from desk.sheets.tables import Row, Table, Total, find_table, named_rows
from desk.sheets.terms import LABELS, DealTerms, Surroundings

_NAMES = {
    "maturity": "Maturity, Maturity Date, Maturities, Stated Maturity, Mat, Mat Date, Mty, Mty Date, Due, Due Date, "
    "Maturing, Maturity Year, Year of Maturity, Year, Years, Yr, Date, Payment Date",
    "identifier": "CUSIP, CUSIP No, CUSIP Number, CUSIP9, Security ID, Identifier, FIGI, ALID, Venue ID, Security, ID",
    "par": "Par, Par Amount, Par Amt, Par Value, Order Size, Order Amount, Order Par, Bid Size, Bid Par, Bid Amount, "
    "Amount, Amounts, Amt, Principal Amount, Principal Amounts, Principal, Size, Quantity, Qty, Face, Face Amount, "
    "Face Value, Maturity Value",
    "coupon": "Coupon, Coupon Rate, Cpn, Coupons, Interest Rate, Int Rate, Rate",
    "yield": "Yield, Bid Yield, Yld, Yields, Reoffering Yield, Offering Yield, Initial Yield, Yield to Worst, YTW, "
    "Bid, YTM, Yield to Maturity",
    "price": "Price, Price/Yield, Yield/Price, Price or Yield, Yield or Price, Reoffering Price, Dollar Price, Px",
    "spread": "Spread, Sprd, Spd, Bid Spread, Spread to MMD, Spread to BVAL, Spread to AAA, Spread to Curve, "
    "Spread to Benchmark, MMD Spread, BVAL Spread",
}
COLUMNS = {column: names.split(", ") for column, names in _NAMES.items()}

_PAR_PRICE = 100
_HIGHEST_YIELD_AS_PRICE = 15
_HIGHEST_PRICE = 200
_WIDEST_SPREAD = 2000
_SINKING_FUND = re.compile(r"sinking fund|mandatory (?:redemption|sinker)|\bsinkers?\b", re.IGNORECASE)


@dataclass(frozen=True)
class ScaleLine:
    row: int
    maturity: date | None = None
    coupon: Decimal | None = None
    yield_: Decimal | None = None
    par: Decimal | None = None
    # In basis points.
    spread: Decimal | None = None
    identifier: str = ""


@dataclass(frozen=True)
class Scale(DealTerms):
    lines: list[ScaleLine]
    notes: list[str]


def read_scale(source: bytes | str, *, due_day: DueDay | None = None, amounts_in: int | None = None) -> Scale:
    """`due_day` is the (month, day) of bare years. `amounts_in`, 1 or 1000, is the unit of amounts that have none."""
    if amounts_in not in (None, 1, 1000):
        raise BadSheet("Amounts are in dollars (1) or in thousands (1000).")
    table = find_table(source, _schema())
    check_count(len(table.rows), MAX_SCALE_LINES, "maturities")
    _set_aside_bare_total(table)
    around = Surroundings(list(table.outside.values()), table.rows[0]["maturity"].day_first)
    deal_size = around.size()

    problems: list[Problem] = []
    coupons, yields = _read_rates(table, problems)
    spreads = _read_spreads(table, problems)
    identifiers = [row.read("identifier", read_identifier, problems) or "" for row in table.rows]
    maturities = read_maturities(table, problems, _due_day(table, around, due_day))
    sizes = read_sizes(table, problems, amounts_in=amounts_in, deal_size=deal_size)
    numbers = [row.number for row in table.rows]
    lines = list(map(ScaleLine, *(numbers, maturities, coupons, yields, sizes, spreads, identifiers)))
    problems += _nameless(table, lines, problems)
    if problems:
        raise BadSheet(problems=sorted(problems, key=lambda problem: (len(problem.row), problem.row)))
    check_totals(table, sizes, deal_size)

    if any(row.block for row in table.rows):
        lines.sort(key=lambda line: line.maturity or date.max)
    terms = around.terms()
    return Scale(lines, [*table.notes, *around.notes, *_repeats(lines), *_unknown_columns(table)], **vars(terms))


def _schema() -> Schema:
    return Schema(
        COLUMNS,
        required=[("maturity", "identifier"), ("par", "coupon", "yield", "price", "spread")],
        numeric=True,
        rates=("coupon", "yield", "price"),
        labels=LABELS,
        schedule=_SINKING_FUND,
        bare_pair=("maturity", "par"),
    )


def _set_aside_bare_total(table: Table) -> None:
    last = table.rows[-1]
    if len(table.rows) > 2 and _filled(last) == {"par"}:
        table.totals.append(Total(last.number, [last["par"]] if is_figure(last["par"].text) else []))
        table.rows.pop()
    table.rows = [row for row in table.rows if _filled(row)] or table.rows


def _filled(row: Row) -> set[str]:
    return {column for column, cell in row.cells.items() if cell.fault or not means_no_value(cell.text)}


def _due_day(table: Table, around: Surroundings, given: DueDay | None) -> DueDay | None:
    in_heading = re.search(dates.DAY_IN_TEXT, table.headings.get("maturity", "")[:200], re.IGNORECASE)
    stated = dates.month_and_day(in_heading[0]) if in_heading else around.due_day()
    if given and stated and given != stated:
        table.notes.append(
            f"The sheet's own due day is {stated[0]:02}/{stated[1]:02}, not {given[0]:02}/{given[1]:02}."
        )
    return given or stated


def _read_rates(table: Table, problems: list[Problem]) -> tuple[list[Decimal | None], list[Decimal | None]]:
    """The coupons and the yields."""
    as_fractions = are_fractions(table.rows, "coupon")
    if as_fractions:
        table.notes.append("The coupons and yields were read as fractions: 0.05 is 5%.")
    coupons = read_percentages(table.rows, "coupon", problems, as_fractions=as_fractions)
    yields = read_percentages(table.rows, "yield", problems, as_fractions=as_fractions)
    # Beside a column of yields, a price matters only if it is par.
    price_problems = [] if all("yield" in row.headings for row in table.rows) else problems
    prices = read_percentages(table.rows, "price", price_problems, as_fractions=as_fractions)
    remarks: dict[str, list[int]] = {}
    for index, (row, coupon, price) in enumerate(zip(table.rows, coupons, prices, strict=True)):
        yields[index], remark = _yield_of(row, coupon, yields[index], price, problems)
        remarks.setdefault(remark, []).append(row.number)
        if coupon and coupon > HIGHEST_RATE:
            problems.append(too_high(row, "coupon"))
    table.notes += [f"{remark}: {named_rows(numbers)}." for remark, numbers in remarks.items() if remark]
    return coupons, yields


def _yield_of(
    row: Row, coupon: Decimal | None, stated: Decimal | None, price: Decimal | None, problems: list[Problem]
) -> tuple[Decimal | None, str]:
    """With a remark for the notes. In a wire the column headed PRICE holds the yield, or 100 for a par bond."""
    if stated == _PAR_PRICE:
        stated, price = None, stated
    if stated and stated > HIGHEST_RATE:
        problems.append(too_high(row, "yield"))
    if stated is not None or not price:
        return stated, ""
    if price == _PAR_PRICE and coupon is not None:
        return coupon, "Priced at 100, so the yield is the coupon"
    if price <= _HIGHEST_YIELD_AS_PRICE and "yield" not in row.headings:
        return price, ""
    if price > _HIGHEST_PRICE:
        problems.append(row.problem("price", f"{quoted(row['price'].text)} is neither a yield nor a price"))
    return None, "A dollar price and no yield, so the yield is empty"


def _read_spreads(table: Table, problems: list[Problem]) -> list[Decimal | None]:
    heading = table.headings.get("spread", "").casefold()
    spreads = [row.read("spread", read_basis_points, problems) for row in table.rows]
    bare = {
        index: spread
        for index, spread in enumerate(spreads)
        if spread and not re.search("%|b", table.rows[index]["spread"].text, re.IGNORECASE)
    }
    if "%" in heading:
        spreads = [bare[index] * 100 if index in bare else spread for index, spread in enumerate(spreads)]
    elif "bp" not in heading and any(each % 1 for each in bare.values()) and max(map(abs, bare.values())) < 3:
        row = table.rows[next(iter(bare))]
        cause = "could be basis points or percent; head the column “Spread (bp)” or “Spread (%)”"
        problems.append(row.problem("spread", f"{quoted(row['spread'].text)} {cause}"))
    problems += [
        row.problem("spread", f"{quoted(row['spread'].text)} is wider than {_WIDEST_SPREAD:,} basis points")
        for row, spread in zip(table.rows, spreads, strict=True)
        if spread and abs(spread) > _WIDEST_SPREAD
    ]
    return spreads


def _nameless(table: Table, lines: list[ScaleLine], problems: list[Problem]) -> list[Problem]:
    unread = {problem.row for problem in problems if problem.field in ("maturity", "identifier")}
    column = "maturity" if "maturity" in table.headings else "identifier"
    missing = [
        row_problem(line.row, f"{table.headings[column]} is empty", column)
        for line in lines
        if not line.maturity and not line.identifier
    ]
    return [problem for problem in missing if problem.row not in unread]


def _unknown_columns(table: Table) -> list[str]:
    """Worth saying only when one of them may be the missing size or yield."""
    found = table.headings.keys()
    if not table.unknown_headings or ("par" in found and found & {"yield", "price", "spread"}):
        return []
    names = list(dict.fromkeys(table.unknown_headings))[:12]
    return [f"Not read, having headings that the desk does not know: {', '.join(map(quoted, names))}."]


def _repeats(lines: list[ScaleLine]) -> list[str]:
    """Two coupons on one date are two bonds; the same coupon twice is likelier a row pasted twice."""
    rows: dict[object, list[int]] = {}
    for line in lines:
        rows.setdefault((line.maturity, line.coupon, line.identifier), []).append(line.row)
    repeated = [number for numbers in rows.values() if len(numbers) > 1 for number in numbers]
    return [f"The same maturity comes more than once: {named_rows(repeated)}."] if repeated else []
