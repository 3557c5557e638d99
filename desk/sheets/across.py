"""A curve whose tenors run across the page, with a row of yields for each day, as the Treasury publishes it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date

from desk.sheets.cells import read_date
from desk.sheets.errors import BadCell, BadSheet
from desk.sheets.grid import Cell, Grid, GridRow
from desk.sheets.limits import HEADER_WITHIN_ROWS
from desk.sheets.locating import all_grids, texts_of
from desk.sheets.marks import is_figure
from desk.sheets.tables import Row, Table

TENOR = re.compile(
    r"(\d{1,3}(?:[.,]\d{1,15})?)[ -]?(?P<unit>y|yrs?|years?|(?P<months>m|mos?|mths?|months?))?\.?",
    re.IGNORECASE | re.ASCII,
)


def table_across(source: bytes | str) -> Table | None:
    """The same curve with a row for each tenor, or None if the source is not laid out so."""
    for grid in all_grids(source):
        for index, row in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
            label, *tenors = _cells(row, grid)
            if len(tenors) > 2 and not is_figure(label.text) and all(map(_is_tenor, tenors)):
                return _turned(grid, index, tenors)
    return None


def _turned(grid: Grid, index: int, tenors: list[Cell]) -> Table | None:
    below = [(row.number, cells) for row in grid.rows[index + 1 :] if len(cells := _cells(row, grid)) > 2]
    if not below:
        return None
    days = list(_days(below))
    if len(below) > 1 and len(set(days)) != len(below):
        raise BadSheet(f"Rows {below[0][0]} and {below[1][0]} each hold a curve. Keep one, or give each its own date.")
    number, (label, *yields) = below[days.index(max(days))] if days else below[0]
    if len(yields) > len(tenors) or (grid.spaced and len(yields) < len(tenors)):
        raise BadSheet(f"Row {number}: has {len(yields)} yields under {len(tenors)} tenors.")
    table = Table({"term": "Tenor", "yield": "Yield"}, grid.rows[index].number)
    table.outside = {row.number: row.text for row in grid.rows[:index]}
    for tenor, rate in zip(tenors, yields, strict=False):
        row = Row(number, {"term": tenor, "yield": rate}, {"term": "Tenor", "yield": tenor.text})
        table.rows.append(replace(row, cells={**row.cells, "as_of": label}) if days else row)
    if len(below) > 1:
        table.notes.append(f"Only the latest day was read: row {number}.")
    return table


def _days(rows: list[tuple[int, list[Cell]]]) -> Iterator[date]:
    for _, cells in rows:
        with suppress(BadCell):
            yield from filter(None, [read_date(cells[0])])


def _cells(row: GridRow, grid: Grid) -> list[Cell]:
    return [Cell(text) for text in texts_of(row, grid)] if grid.spaced else row.cells


def _is_tenor(cell: Cell) -> bool:
    """Only with its unit: bare numbers across a row could be anything."""
    return bool((match := TENOR.fullmatch(cell.text)) and match["unit"])
