"""Works out a table's decimal mark and date order from its unambiguous cells."""

import re
from collections.abc import Collection, Iterable, Mapping

from desk.sheets.dates import leading_pair
from desk.sheets.grid import Cell
from desk.sheets.numerals import doubtful_mark, proven_decimal_mark

_MARKED_NUMBER = re.compile(r"[$ (+-]{0,4}(\d{1,20}[.,][\d.,]{1,40}) ?(%?)[A-Za-z*) ]{0,4}")


def with_conventions(
    columns: Mapping[str, list[Cell]], *, rates: Collection[str], separator: str
) -> dict[str, list[Cell]]:
    """A column's own evidence counts before the rest of the table's."""
    marks = {name: {_decimal_mark(cell, name in rates) for cell in cells} - {""} for name, cells in columns.items()}
    orders = {name: _date_orders(cells) for name, cells in columns.items()}
    # A program that separates by commas has the point for its decimals.
    table_mark = _only(set().union(*marks.values())) or ("." if separator == "," else "")
    table_orders: set[bool] = set().union(*orders.values())
    settled = {}
    for name, cells in columns.items():
        mark = _only(marks[name]) or table_mark
        evidence = orders[name] or table_orders
        day_first = evidence == {True} if evidence else None
        settled[name] = [cell._replace(decimal_mark=cell.decimal_mark or mark, day_first=day_first) for cell in cells]
    return settled


def _decimal_mark(cell: Cell, is_rate: bool) -> str:
    if cell.decimal_mark or not (match := _MARKED_NUMBER.fullmatch(cell.text)):
        return ""
    return proven_decimal_mark(match[1]) or (doubtful_mark(match[1]) if is_rate or match[2] else "")


def _date_orders(cells: Iterable[Cell]) -> set[bool]:
    pairs = [pair for cell in cells if (pair := leading_pair(cell.text))]
    proofs = {first > 12 for first, second in pairs if min(first, second) <= 12 < max(first, second) <= 31}
    # Among dates such as 02/01 and 03/01, one 13/01 is likelier a slip than a proof.
    if proofs == {True} and sum(first > 12 for first, _ in pairs) == 1:
        others = [pair for pair in pairs if pair[0] <= 12]
        if len(others) > 1 and len(set(others)) == 1 and others[0][0] != others[0][1] == 1:
            return {False}
    return proofs


def _only(marks: set[str]) -> str:
    return next(iter(marks)) if len(marks) == 1 else ""
