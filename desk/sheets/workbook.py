"""An XLSX file as one grid for each worksheet."""

import re
import warnings
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from defusedxml.ElementTree import iterparse
from openpyxl import load_workbook
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.escape import unescape

from desk.common.numbers import plain
from desk.sheets import limits
from desk.sheets.decoding import SAVE_AS, tidy
from desk.sheets.errors import BadSheet
from desk.sheets.grid import BLANK, Cell, Grid, GridRow
from desk.sheets.limits import check_count, check_size

_UNSAVED_FORMULA = Cell(fault="is a formula with no saved result; open the file in Excel and save it again")
# How Excel is told to show a code's leading zeros.
_ZERO_PADDED = re.compile("0{2,32}")
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_ROW_OR_CELL_TAG = re.compile(rb"<(?:\w{1,9}:)?(?:row|c|si)[\s>/]")
_WORKBOOK = "xl/workbook.xml"
_STRICT_PREFIX = b"http://purl.oclc.org/ooxml/"
_STRICT = re.compile(re.escape(_STRICT_PREFIX) + rb"(\w{1,20})/")
# A program that cannot work formulas out stores 0 for each, and asks Excel to calculate them when it opens the file.
_CALCULATION = re.compile(rb"<(?:\w{1,9}:)?calcPr\b[^>]{0,1000}")
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcCompleted=["'](?:0|false)""")
# A workbook also stores empty cells that have a format, and each text a second time.

Place = tuple[int, int]


@dataclass
class Outline:
    """The parts of a worksheet that openpyxl's streaming reader omits. Its full reader is too slow on merged ranges."""

    last_row: int = 0
    last_column: int = 0
    hidden_rows: set[int] = field(default_factory=set)
    unsaved_formulas: set[Place] = field(default_factory=set)
    merges: list[tuple[Place, Place]] = field(default_factory=list)


@dataclass
class Budget:
    """Counts over all the worksheets, since many of them can share one part, and many cells one long text."""

    cells: int = 0
    characters: int = 0
    part_bytes: int = 0

    def spend(self, *, cells: int = 0, characters: int = 0, part_bytes: int = 0) -> None:
        self.cells += cells
        self.characters += characters
        self.part_bytes += part_bytes
        check_count(self.cells, limits.most().cells, "cells")
        check_size(max(self.characters, self.part_bytes), limits.most().unpacked_bytes, "Unpacked, the workbook")


def workbook_grids(data: bytes) -> list[Grid]:
    try:
        with ZipFile(BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            _check_archive(archive)
            return _read_worksheets(_transitional(archive) if _is_strict(archive) else data)
    except BadSheet:
        raise
    # A damaged part can fail in zipfile, zlib, expat or any of openpyxl's descriptors, each in its own way.
    except Exception as error:
        raise BadSheet(f"This workbook is damaged or cut short. Open it in Excel. {SAVE_AS}") from error


def _check_archive(archive: ZipFile) -> None:
    parts, names = archive.infolist(), archive.namelist()
    if "xl/workbook.bin" in names:
        raise BadSheet(f"This is a binary workbook (.xlsb). {SAVE_AS}")
    if "content.xml" in names or any(name.endswith(".iwa") for name in names):
        raise BadSheet(f"This is an OpenDocument or Numbers file. {SAVE_AS}")
    is_excel = any(name.startswith("xl/") for name in names)
    if not is_excel or any(part.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for part in parts):
        raise BadSheet("This is a ZIP archive or a document, not an Excel workbook. Copy the table and paste it.")
    check_size(sum(part.file_size for part in parts), limits.most().unpacked_bytes, "Unpacked, the workbook")
    stored_cells = elements = 0
    for part in parts:
        if part.filename.endswith(("styles.xml", "workbook.xml")):
            check_size(part.file_size, limits.MAX_STYLES_BYTES, "The workbook's list of styles or names")
        with archive.open(part) as content:
            xml = content.read(part.file_size + 1)
        elements += xml.count(b"<") - xml.count(b"</")
        stored_cells += len(_ROW_OR_CELL_TAG.findall(xml)) if elements <= 4 * limits.most().cells else 0
        if stored_cells > 2 * limits.most().cells or elements > 4 * limits.most().cells:
            check_count(elements, limits.most().cells, "cells")


def _is_strict(archive: ZipFile) -> bool:
    return _STRICT_PREFIX in archive.read(_WORKBOOK)


def _transitional(archive: ZipFile) -> bytes:
    """Strict XLSX has the same elements in other namespaces, and openpyxl knows only the usual ones."""
    copy = BytesIO()
    with ZipFile(copy, "w") as target:
        for name in set(archive.namelist()):
            target.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)))
    return copy.getvalue()


def _read_worksheets(data: bytes) -> list[Grid]:
    archive = ZipFile(BytesIO(data))
    settings = _CALCULATION.search(archive.read(_WORKBOOK))
    calculated = bool(settings and not _CALCULATE_ON_LOAD.search(settings[0]))
    workbook = load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)
    worksheets: list[Any] = list(workbook.worksheets)
    check_count(len(worksheets), limits.MAX_WORKSHEETS, "worksheets")
    budget, grids = Budget(), []
    for worksheet in worksheets:
        part = archive.getinfo(worksheet._worksheet_path)
        budget.spend(part_bytes=part.file_size)
        rows = _read_rows(worksheet, _outline(archive.read(part), calculated=calculated), budget)
        hidden = worksheet.sheet_state != "visible"
        grids.append(Grid(rows, worksheet=worksheet.title, active=worksheet is workbook.active, hidden=hidden))
    return grids


def _outline(xml: bytes, *, calculated: bool) -> Outline:
    outline, row = Outline(), 0
    for _, element in iterparse(BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            first, _, last = element.get("ref", "").partition(":")
            outline.merges.append((coordinate_to_tuple(first), coordinate_to_tuple(last or first)))
        elif tag == "row":
            row = int(element.get("r", row + 1))
            if element.get("hidden") in ("1", "true"):
                outline.hidden_rows.add(row)
            _outline_row(outline, row, element, calculated=calculated)
            element.clear()
    return outline


def _outline_row(outline: Outline, row: int, element: Any, *, calculated: bool) -> None:
    column = 0
    for cell in element:
        column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
        if content := {child.tag.rpartition("}")[2]: child.text for child in cell}:
            outline.last_row, outline.last_column = max(outline.last_row, row), max(outline.last_column, column)
        # A formula whose saved result is the empty text has the type "str".
        is_unsaved = (not content.get("v") and cell.get("t") != "str") or (content.get("v") == "0" and not calculated)
        if "f" in content and is_unsaved:
            outline.unsaved_formulas.add((row, column))
    check_count(outline.last_row, limits.most().rows, "rows")
    check_count(outline.last_column, limits.MAX_COLUMNS, "columns")


def _read_rows(worksheet: Any, outline: Outline, budget: Budget) -> list[GridRow]:
    if not outline.last_row:
        return []
    # Some programs state a wrong size.
    worksheet.reset_dimensions()
    rows: dict[int, list[Cell]] = {}
    for number, stored in enumerate(worksheet.iter_rows(max_row=outline.last_row, max_col=outline.last_column), 1):
        cells = [BLANK if cell.value is None else _cell(cell, budget) for cell in stored]
        if any(cells):
            rows[number] = cells
    for row, column in outline.unsaved_formulas:
        if row not in rows:
            rows[row] = [BLANK] * outline.last_column
        rows[row][column - 1] = _UNSAVED_FORMULA
    return grid_rows(rows, outline, budget)


def grid_rows(rows: dict[int, list[Cell]], outline: Outline, budget: Budget) -> list[GridRow]:
    """`rows` are by number, none empty, and each as wide as the outline."""
    _fill_merges(rows, outline, budget)
    for cells in rows.values():
        while not cells[-1]:
            cells.pop()
        budget.spend(cells=len(cells))
    return [GridRow(number, rows[number], number in outline.hidden_rows) for number in sorted(rows)]


def _fill_merges(rows: dict[int, list[Cell]], outline: Outline, budget: Budget) -> None:
    """A cell that is merged down speaks for each row that it covers."""
    for (top, column), (bottom, _) in outline.merges:
        if top not in rows or column > outline.last_column or not (cell := rows[top][column - 1]):
            continue
        covered = range(top + 1, min(bottom, outline.last_row) + 1)
        budget.spend(cells=len(covered))
        for row in covered:
            if row in rows:
                rows[row][column - 1] = cell._replace(merged=True)


def _cell(stored: Any, budget: Budget) -> Cell:
    value = stored.value
    if stored.data_type == "e":
        return Cell(fault=f"holds Excel's error {str(value)[:12]}")
    return value_cell(value, stored.number_format, budget)


def value_cell(value: object, number_format: str, budget: Budget) -> Cell:
    if isinstance(value, str):
        budget.spend(characters=len(value))
        return Cell(tidy(unescape(value)).strip(), stored_as="text")
    if isinstance(value, bool):
        return Cell(str(value).upper())
    if isinstance(value, int | float):
        # Excel keeps 15 digits; the rest is binary noise.
        number = Decimal(f"{value:.15g}")
        if _ZERO_PADDED.fullmatch(number_format) and number == abs(number).to_integral_value():
            return Cell(plain(number).zfill(len(number_format)), decimal_mark=".", stored_as="number")
        is_percentage = "%" in _FORMAT_LITERAL.sub("", number_format[:255])
        return Cell(f"{plain(number * 100)}%" if is_percentage else plain(number), decimal_mark=".", stored_as="number")
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return Cell(str(value), stored_as="date")
