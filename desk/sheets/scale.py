"""A scale or an order sheet: a notice of sale, a pricing wire, or a trader's own table."""

import re
from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise

from desk.bonds.terms import Call
from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets import dates
from desk.sheets.calls import Calls, Statement, calls_of, read_statements
from desk.sheets.cells import read_basis_points, read_date, read_identifier, read_rate
from desk.sheets.errors import BadSheet, row_problem
from desk.sheets.limits import MAX_SCALE_LINES, check_count
from desk.sheets.lines import ScaleLine, priced
from desk.sheets.marks import is_figure, means_no_value
from desk.sheets.maturities import DueDay, read_maturities
from desk.sheets.percentages import HIGHEST_RATE, are_fractions, read_percentages, too_high
from desk.sheets.scale_columns import Side, says_ours, scale_schema, sides_of
from desk.sheets.series import Series, series_at, split_series
from desk.sheets.sizes import check_totals, read_sizes
from desk.sheets.sources import Source
from desk.sheets.tables import Row, Table, Total, find_table, named_rows
from desk.sheets.terms import DealTerms, TermsReader

__all__ = ["Scale", "ScaleLine", "read_scale"]

_PAR_PRICE = 100
_HIGHEST_YIELD_AS_PRICE = 15
_HIGHEST_PRICE = 200
_WIDEST_SPREAD = 2000
# Lines of text under a row that may hold its dollar price.
_REMARK_LINES = 2
_NOT_CALLABLE = re.compile(r"n/?c|non[ -]?call(?:able)?|not callable|no call", re.IGNORECASE)


@dataclass(frozen=True)
class Scale(DealTerms):
    lines: list[ScaleLine]
    notes: list[str]
    # For each side, its headings by column (par, yield, price, spread), whether they were read or not.
    headings: dict[Side, dict[str, str]]
    unknown_headings: list[str]
    # Headings that name a column for which another was read.
    passed_over: list[str]


def read_scale(
    source: Source, *, due_day: DueDay | None = None, amounts_in: int | None = None, side: Side = "orders"
) -> Scale:
    """`due_day` is the (month, day) of bare years. `amounts_in`, 1 or 1000, is the unit of amounts that have none.

    `side` says which is read where the sheet has a column both for the desk's orders and for the deal.
    """
    if amounts_in not in (None, 1, 1000):
        raise BadSheet("Amounts are in dollars (1) or in thousands (1000).")
    table = find_table(source, scale_schema(side))
    check_count(len(table.rows), MAX_SCALE_LINES, "maturities")
    _set_aside_bare_total(table)
    day_first = table.rows[0]["maturity"].day_first
    around, series = TermsReader(list(table.outside.values()), day_first), split_series(table)
    own = {each.first_row: TermsReader(list(each.outside.values()), day_first) for each in series}
    due_days = _due_days(table, series, own, around, due_day)
    lines = _read_lines(table, due_days, amounts_in, around.size(), is_one_series=len(series) == 1)

    statements = read_statements(table.outside, day_first, table.notes)
    terms = _with_first_call(around.terms(), statements)
    in_order = []
    for each in series:
        its_lines = [line for line in lines if series_at(series, line.row) is each]
        its_statements = each.statements_among(statements, series)
        its_terms = terms if len(series) == 1 else _of_series(terms, own[each.first_row].terms(), its_statements)
        its_lines = _with_prices(table, its_lines, its_terms, its_statements)
        if any(row.block for row in table.rows):
            its_lines.sort(key=lambda line: line.maturity or date.max)
        in_order += its_lines
    if len({line.terms.tender_date for line in in_order}) > 1:
        terms = replace(terms, tender_date=None, tender_price=None)
        table.notes.append("The mandatory tender was left empty: it is not the same for every series.")
    notes = [*table.notes, *around.notes, *_price_notes(in_order), *_unknown_columns(table)]
    notes += _repeats(in_order, series)
    return Scale(
        in_order,
        list(dict.fromkeys(notes)),
        sides_of(table),
        table.unknown_headings,
        list(table.passed_over),
        **vars(terms),
    )


def _read_lines(
    table: Table, due_days: list[DueDay | None], amounts_in: int | None, size: Decimal | None, *, is_one_series: bool
) -> list[ScaleLine]:
    problems: list[Problem] = []
    maturities = read_maturities(table, problems, due_days)
    coupons, yields, prices = _read_rates(table, problems)
    spreads = _read_spreads(table, problems)
    identifiers = [row.read("identifier", read_identifier, problems) or "" for row in table.rows]
    calls = [_calls_in(row, problems) for row in table.rows]
    sizes = read_sizes(table, problems, amounts_in=amounts_in, deal_size=size)
    numbers = [row.number for row in table.rows]
    lines = list(map(ScaleLine, *(numbers, maturities, coupons, yields, sizes, spreads, identifiers, prices, calls)))
    problems += _nameless(table, lines, problems)
    if problems:
        raise BadSheet(problems=sorted(problems, key=lambda problem: (len(problem.row), problem.row)))
    # A sentence may only repeat a row, as the heading of its sinking fund does.
    seen: set[object] = set()
    for index, (row, line) in enumerate(zip(table.rows, lines, strict=True)):
        if row.is_sentence and (line.maturity, line.coupon, line.par) in seen:
            sizes[index] = None
        seen.add((line.maturity, line.coupon, line.par))
    check_totals(table, sizes, size if is_one_series else None)
    kept = [line for line, par in zip(lines, sizes, strict=True) if par == line.par]
    return sorted(kept, key=lambda line: line.row)


def _calls_in(row: Row, problems: list[Problem]) -> Calls | None:
    """The calls in the row's own call columns."""
    if _NOT_CALLABLE.fullmatch(row["call_date"].text):
        return ()
    if not (day := row.read("call_date", read_date, problems)):
        return None
    if row["call_price"].text.casefold() == "par":
        return (Call(day, Decimal(_PAR_PRICE)),)
    price = row.read("call_price", read_rate, problems)
    return (Call(day, price),)


def _of_series(sheet: DealTerms, own: DealTerms, statements: list[Statement]) -> DealTerms:
    """The sheet's terms, and the series' own where the series differ. A tender is only the series' that states it."""
    terms = DealTerms(**{name: value or getattr(own, name) for name, value in vars(sheet).items()})
    return _with_first_call(replace(terms, tender_date=own.tender_date, tender_price=own.tender_price), statements)


def _with_first_call(terms: DealTerms, statements: list[Statement]) -> DealTerms:
    schedules = {statement.calls for statement in statements if statement.calls}
    firsts = {calls[0].date for calls in schedules}
    if len(firsts) != 1:
        return terms
    prices = {calls[0].price for calls in schedules} - {None}
    is_whole = len(prices) == 1 and all(call.date for calls in schedules for call in calls)
    return replace(terms, call_date=firsts.pop(), call_price=prices.pop() if is_whole else None)


def _with_prices(
    table: Table, lines: list[ScaleLine], terms: DealTerms, statements: list[Statement]
) -> list[ScaleLine]:
    numbers, texts = sorted({row.number for row in table.rows}), list(table.outside)
    next_rows = dict(pairwise(numbers))
    finished = []
    for line in lines:
        if line.calls is None and line.maturity:
            line = replace(line, calls=calls_of(line.maturity, statements))
        start = bisect_left(texts, line.row)
        under = [row for row in texts[start : start + _REMARK_LINES] if row < next_rows.get(line.row, row + 1)]
        finished.append(priced(line, terms, " ".join(table.outside[row] for row in under)))
    return finished


def _price_notes(lines: list[ScaleLine]) -> list[str]:
    doubts = {
        "The desk's price is not the sheet's, so check the dates and calls": [
            line.row for line in lines if line.price_differs
        ],
        "A call's date or price is not given, so there is no price": [
            line.row for line in lines if not all(call.date and call.price for call in line.calls or ())
        ],
    }
    return [f"{doubt}: {named_rows(rows)}." for doubt, rows in doubts.items() if rows]


def _set_aside_bare_total(table: Table) -> None:
    last = next((row for row in reversed(table.rows) if not row.is_sentence), table.rows[-1])
    if len(table.rows) > 2 and _filled(last) == {"par"}:
        table.totals.append(Total(last.number, [last["par"]] if is_figure(last["par"].text) else []))
        table.rows.remove(last)
    table.rows = [row for row in table.rows if _filled(row)] or table.rows


def _filled(row: Row) -> set[str]:
    return {column for column, cell in row.cells.items() if cell.fault or not means_no_value(cell.text)}


def _due_days(
    table: Table, series: list[Series], own: dict[int, TermsReader], around: TermsReader, given: DueDay | None
) -> list[DueDay | None]:
    """For each row: the one that is given, else its heading's, else its series', else the sheet's."""
    in_series = {first_row: surroundings.due_day() for first_row, surroundings in own.items()}
    in_sheet = None if all(in_series.values()) else around.due_day()
    due_days = []
    for row in table.rows:
        heading = (table.headings if row.is_sentence else row.headings).get("maturity", "")
        in_heading = re.search(dates.DAY_IN_TEXT, heading[:200], re.IGNORECASE)
        stated = (
            dates.month_and_day(in_heading[0]) if in_heading else in_series[series_at(series, row.number).first_row]
        )
        stated = stated or in_sheet
        if given and stated and given != stated:
            table.notes.append(
                f"The sheet's own due day is {stated[0]:02}/{stated[1]:02}, not {given[0]:02}/{given[1]:02}."
            )
        due_days.append(given or stated)
    return due_days


def _read_rates(table: Table, problems: list[Problem]) -> tuple[list[Decimal | None], ...]:
    """The coupons, the yields and the dollar prices."""
    as_fractions = are_fractions(table.rows, "coupon")
    if as_fractions:
        table.notes.append("The coupons and yields were read as fractions: 0.05 is 5%.")
    coupons = read_percentages(table.rows, "coupon", problems, as_fractions=as_fractions)
    yields = read_percentages(table.rows, "yield", problems, as_fractions=as_fractions)
    # Beside a column of yields, a price matters only if it is par, or to check the desk's own.
    price_problems = [] if all("yield" in row.headings for row in table.rows) else problems
    prices = read_percentages(table.rows, "price", price_problems, as_fractions=as_fractions)
    remarks: dict[str, list[int]] = {}
    for index, (row, coupon, price) in enumerate(zip(table.rows, coupons, prices, strict=True)):
        yields[index], remark = _yield_of(row, coupon, yields[index], price, problems)
        remarks.setdefault(remark, []).append(row.number)
        if coupon and coupon > HIGHEST_RATE:
            problems.append(too_high(row, "coupon"))
    table.notes += [f"{remark}: {named_rows(numbers)}." for remark, numbers in remarks.items() if remark]
    return coupons, yields, [price if price and price > HIGHEST_RATE else None for price in prices]


def _yield_of(
    row: Row, coupon: Decimal | None, stated: Decimal | None, price: Decimal | None, problems: list[Problem]
) -> tuple[Decimal | None, str]:
    """The yield and a note. In a wire, the column headed PRICE holds the yield, or 100 for a par bond."""
    if stated == _PAR_PRICE:
        stated, price = None, stated
    if stated and stated > HIGHEST_RATE:
        problems.append(too_high(row, "yield"))
    # A blank bid is no bid, whatever the underwriter's price.
    if stated is not None or not price or says_ours(row.headings.get("yield", "")):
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


def _repeats(lines: list[ScaleLine], series: list[Series]) -> list[str]:
    """Two coupons on one date are two bonds; the same coupon twice is likelier a row pasted twice."""
    rows: dict[object, list[int]] = {}
    for line in lines:
        rows.setdefault(
            (line.maturity, line.coupon, line.identifier, series_at(series, line.row).first_row), []
        ).append(line.row)
    repeated = [number for numbers in rows.values() if len(numbers) > 1 for number in numbers]
    return [f"The same maturity comes more than once: {named_rows(repeated)}."] if repeated else []
