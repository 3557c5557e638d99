"""A scale's amounts: whether they are dollars or thousands, and whether they add up to its totals."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import accumulate

from desk.common.errors import Problem
from desk.common.numbers import amount
from desk.common.words import quoted
from desk.sheets.cells import read_amount, unit_of
from desk.sheets.errors import AmbiguousAmounts, BadCell, BadSheet, row_problem
from desk.sheets.schema import unit_in
from desk.sheets.tables import Row, Table, Total

SMALLEST_BOND = 1000
USUAL_DENOMINATION = 5000
LARGEST_MATURITY = Decimal(10**10)

_UNIT_NAMES = {1: "dollars", 1000: "thousands", 10**6: "millions"}
_IN_REMARK = {
    10**6: re.compile(r"\bin millions\b", re.IGNORECASE),
    1000: re.compile(r"\bin (?:thousands\b|\$? ?000)|\(\$? ?000['’]?s?(?: omitted)?\)", re.IGNORECASE),
}


def read_sizes(
    table: Table, problems: list[Problem], *, amounts_in: int | None, deal_size: Decimal | None
) -> list[Decimal | None]:
    """Each row's par in dollars."""
    sizes = [row.read("par", read_amount, problems) for row in table.rows]
    bare = {index: size for index, size in enumerate(sizes) if size and not unit_of(table.rows[index]["par"])}
    # Two tables on one sheet may be headed with different units.
    for heading in dict.fromkeys(table.rows[index].headings["par"] for index in bare):
        under = {index: size for index, size in bare.items() if table.rows[index].headings["par"] == heading}
        unit = amounts_in or _stated_unit(table, heading, list(under.values()))
        unit = unit or _unit_by_totals(table, sizes, under, deal_size) or _evident_unit(table, list(under.values()))
        if not unit:
            if problems:
                return sizes
            row = table.rows[min(under, key=under.__getitem__)]
            raise AmbiguousAmounts(problems=[_ambiguity(row, min(under.values()))])
        for index, size in under.items():
            dollars = size * unit
            sizes[index] = dollars if dollars % 1 else Decimal(int(dollars))
    for row, par in zip(table.rows, sizes, strict=True):
        if par and (cause := _absurdity(par, told_dollars=amounts_in == 1)):
            problems.append(row.problem("par", f"{quoted(row['par'].text)}, as ${amount(par)}, {cause}"))
    largest = max(filter(None, sizes), default=None)
    if largest and largest < 25_000 and any(row["par"].text.endswith(("M", "m")) for row in table.rows):
        table.notes.append(f"M was read as thousands, not millions: the largest amount is ${amount(largest)}.")
    return sizes


def _absurdity(par: Decimal, *, told_dollars: bool) -> str:
    if par > LARGEST_MATURITY:
        return f"is more than {amount(LARGEST_MATURITY)}"
    if told_dollars or par >= USUAL_DENOMINATION or not par % SMALLEST_BOND:
        return ""
    return "is less than one bond" if par < SMALLEST_BOND else "is not a whole number of bonds"


def check_totals(table: Table, sizes: Sequence[Decimal | None], deal_size: Decimal | None) -> None:
    """A total may be of everything, of the rows above it, of those since an earlier total, or of one block."""
    sized = sorted((row.number, size) for row, size in zip(table.rows, sizes, strict=True) if size)
    if not sized:
        return
    numbers = [number for number, _ in sized]
    running = list(accumulate((size for _, size in sized), initial=Decimal(0)))
    blocks: dict[int, Decimal] = {}
    for row, size in zip(table.rows, sizes, strict=True):
        blocks[row.block] = blocks.get(row.block, Decimal(0)) + (size or 0)
    has_rival = "par" in table.passed_over.values()
    problems, earlier = [], {Decimal(0)}
    wholes, sums = {running[-1], *blocks.values()}, set(running)
    for total in sorted(table.totals, key=lambda total: total.number):
        above = running[bisect_right(numbers, total.number)]
        stated = _figures(table, total)
        readings = [figure * unit for figure in stated for unit in _UNIT_NAMES]
        agrees = any(each in wholes or above - each in earlier for each in readings)
        # A sum that stands alone may be the size in the next series' title.
        agrees = agrees or (len(stated) == 1 and total.is_bare and above + stated[0] in sums)
        # Beside a second column of amounts, a single total may be that column's.
        if not stated or stated == [len(table.rows)] or (not agrees and len(stated) == 1 and has_rival):
            table.notes.append(f"Row {total.number} is a total with no amount to check.")
        elif not agrees:
            cause = f"the total is {amount(max(stated))}, but the amounts add up to {amount(above or running[-1])}"
            problems.append(
                row_problem(total.number, f"{cause}; a row is missing or wrong, or the total is old", "par")
            )
        earlier.add(above)
    if problems:
        raise BadSheet(problems=problems)
    if deal_size and deal_size != running[-1]:
        table.notes.append(f"The title says ${amount(deal_size)}, but the amounts add up to ${amount(running[-1])}.")


def _figures(table: Table, total: Total) -> list[Decimal]:
    mark = table.rows[0]["par"].decimal_mark
    figures = []
    for cell in total.figures:
        with suppress(BadCell):
            figures.append(read_amount(cell._replace(decimal_mark=cell.decimal_mark or mark)))
    return [figure for figure in figures if figure]


def _stated_unit(table: Table, heading: str, amounts: list[Decimal]) -> int | None:
    unit = unit_in(heading)
    if not unit:
        # The unit in the heading of another column of amounts is that column's alone.
        header = range(table.header_row, table.rows[0].number) if any(map(unit_in, table.passed_over)) else ()
        for number, text in table.outside.items():
            if (
                number not in header
                and len(text) < 120
                and (unit := next((unit for unit, each in _IN_REMARK.items() if each.search(text)), None))
            ):
                table.notes.append(f"The amounts were read as {_UNIT_NAMES[unit]}, as row {number} says.")
                break
    # Excel can show 365 under such a heading while the cell holds 365,000.
    if unit and all(size >= 100_000 and not size % USUAL_DENOMINATION for size in amounts):
        cause = f"the amounts are said to be in {_UNIT_NAMES[unit]}, but {amount(amounts[0])} looks like dollars"
        raise AmbiguousAmounts(problems=[row_problem(table.header_row, f"{cause}; say which they are in", "par")])
    return unit


def _unit_by_totals(
    table: Table, sizes: Sequence[Decimal | None], bare: dict[int, Decimal], deal_size: Decimal | None
) -> int | None:
    bare_sum = sum(bare.values(), Decimal(0))
    others = sum(size for index, size in enumerate(sizes) if size and index not in bare)
    if deal_size == others + bare_sum:
        return 1
    stated = [deal_size, *(figure for total in table.totals for figure in _figures(table, total))]
    if (in_thousands := others + bare_sum * 1000) not in stated:
        return None
    table.notes.append(f"The amounts were read as thousands, which add up to the stated ${amount(in_thousands)}.")
    return 1000


def _evident_unit(table: Table, amounts: list[Decimal]) -> int | None:
    """Dollars, where the amounts come in whole bonds or would be absurd as thousands."""
    largest = max(amounts)
    in_whole_bonds = 2 * sum(not size % SMALLEST_BOND for size in amounts) > len(amounts) and largest >= 25_000
    # Small towns' notes come in odd amounts, which a notice gives with their dollar sign.
    has_signs = largest >= 25_000 and any("$" in row["par"].text for row in table.rows)
    if not (
        largest >= 500_000 or in_whole_bonds or has_signs or all(not size % USUAL_DENOMINATION for size in amounts)
    ):
        return None
    if largest < 100_000:
        table.notes.append(f"The amounts were read as dollars, not thousands: the largest is ${amount(largest)}.")
    return 1


def _ambiguity(row: Row, size: Decimal) -> Problem:
    return row.problem(
        "par",
        f"{quoted(row['par'].text)} could be ${amount(size)} or ${amount(size * 1000)}; "
        "say whether the amounts are in dollars or thousands, or head the column “Amount (000s)”",
    )
