"""An XLS file as one grid for each worksheet. xlrd gives its formats, and so its percentages."""

from io import StringIO
from typing import Any

import xlrd

from desk.sheets import limits
from desk.sheets.grid import BLANK, Cell, Grid
from desk.sheets.limits import check_count
from desk.sheets.workbook import Budget, Outline, grid_rows, value_cell


def xls_grids(data: bytes) -> list[Grid]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=StringIO())
    check_count(book.nsheets, limits.MAX_WORKSHEETS, "worksheets")
    budget, grids = Budget(), []
    for sheet in book.sheets():
        rows = {}
        for index in range(sheet.nrows):
            if any(cells := [_cell(book, stored, budget) for stored in sheet.row(index)]):
                rows[index + 1] = cells + [BLANK] * (sheet.ncols - len(cells))
        outline = Outline(
            last_row=max(rows, default=0),
            last_column=sheet.ncols,
            hidden_rows={index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
            merges=[((top + 1, left + 1), (bottom, right)) for top, bottom, left, right in sheet.merged_cells],
        )
        check_count(outline.last_row, limits.most().rows, "rows")
        # xlrd's name for the worksheet that was open is `sheet_visible`.
        active, hidden = bool(sheet.sheet_visible), bool(sheet.visibility)
        grids.append(Grid(grid_rows(rows, outline, budget), worksheet=sheet.name, active=active, hidden=hidden))
    return grids


def _cell(book: Any, stored: Any, budget: Budget) -> Cell:
    match stored.ctype:
        case xlrd.XL_CELL_EMPTY | xlrd.XL_CELL_BLANK:
            return BLANK
        case xlrd.XL_CELL_ERROR:
            return Cell(fault=f"holds Excel's error {xlrd.error_text_from_code[stored.value]}")
        case xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(stored.value, book.datemode)
        case xlrd.XL_CELL_BOOLEAN:
            value = bool(stored.value)
        case _:
            value = stored.value
    return value_cell(value, book.format_map[book.xf_list[stored.xf_index].format_key].format_str or "", budget)
