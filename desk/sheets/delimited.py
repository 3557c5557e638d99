"""Text as a grid, once for each separator that it might use. The header decides which is right.

A dialect sniffer, such as CleverCSV, picks the comma for a short table inside a letter.
"""

import csv
import re

from desk.sheets.formula_guard import unguard
from desk.sheets.grid import BLANK, Cell, Grid, GridRow
from desk.sheets.limits import MAX_COLUMNS, check_count, most

_SEPARATORS = "\t;|,"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]{0,300}\n', re.IGNORECASE)
_TAB_BETWEEN_CELLS = re.compile(r'[^\s,"]\t{1,99}[^\s,"]')
_OPEN_QUOTE = 'a quotation mark (") opens here and is not closed, so the rows below run into this one'


def delimited_grids(text: str) -> list[Grid]:
    separators = _SEPARATORS
    if declared := _DECLARED_SEPARATOR.match(text):
        # Excel hides this line, so it is no row.
        text, separators = text[declared.end() :], declared[1].strip(" ")
    text = text.replace("│", "|").rstrip(" \n\t,;")
    check_count(text.count("\n") + 1, most().rows, "rows")
    lines = [f"{line}\n" for line in text.split("\n")]
    if not declared and all(_TAB_BETWEEN_CELLS.search(line) for line in lines if line.strip()):
        separators = separators.replace(",", "")  # in a range from Excel, commas group thousands
    return [_split(lines, separator) for separator in separators if separator in text]


def _split(lines: list[str], separator: str) -> Grid:
    grid = Grid([], separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = lines_read = cell_count = 0
    try:
        for number, record in enumerate(reader, 1):
            if (
                record
                and "\n" in "".join(record)
                and not _is_well_quoted(lines[lines_read : reader.line_num], separator)
            ):
                grid.faults[number] = _OPEN_QUOTE
            lines_read = reader.line_num
            while record and not record[-1].strip():
                record.pop()
            cell_count += len(record)
            check_count(len(record), MAX_COLUMNS, "columns")
            check_count(cell_count, most().cells, "cells")
            cells = [_cell(text.strip()) if text else BLANK for text in record]
            if any(cells):
                grid.rows.append(GridRow(number, cells))
    except csv.Error:
        grid.faults[number + 1] = f"a cell is over {csv.field_size_limit():,} characters long, or its quote is open"
    return grid


def _cell(text: str) -> Cell:
    bare = unguard(text)
    return Cell(text) if bare == text else Cell(bare.strip(), stored_as="text")


def _is_well_quoted(lines: list[str], separator: str) -> bool:
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True
