"""CSV and XLSX files in which text stays text, and numbers and dates stay numbers and dates."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO, StringIO

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet

from desk.sheets.decoding import tidy
from desk.sheets.formula_guard import guard, guard_formula

Value = str | Decimal | int | date | datetime | None

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_EXCEL_DIGITS = 15
_WIDEST_COLUMN = 60
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_A_TITLE = re.compile(r"[\\/?*\[\]:'\s]+")


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Value]], *, for_a_program: bool = False) -> bytes:
    """UTF-8 with the mark by which Excel knows it. Times are written as given, without their zone.

    A program would take an apostrophe as part of a code, so for one only a formula is guarded.
    """
    guarded = guard_formula if for_a_program else guard
    output = StringIO()
    # Where Excel separates by semicolons, a bare one would begin a new cell, and that could be a formula.
    plainly, in_quotes = csv.writer(output), csv.writer(output, quoting=csv.QUOTE_ALL)
    for row in (header, *rows):
        texts = [guarded(_text(value)) if isinstance(value, str) else _text(value) for value in row]
        (in_quotes if any(";" in text or "\t" in text for text in texts) else plainly).writerow(texts)
    return output.getvalue().encode("utf-8-sig")


def to_xlsx(header: Sequence[str], rows: Iterable[Sequence[Value]], title: str) -> bytes:
    """One worksheet, named `title`, with its header frozen."""
    rows = list(rows)
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet(_NOT_IN_A_TITLE.sub(" ", _text(title))[:31].strip() or "Sheet")
    sheet.freeze_panes = "A2"
    for index, name in enumerate(header):
        longest = max((len(_text(row[index])) for row in rows if index < len(row)), default=0)
        # Room for thousands separators, or Excel shows ####.
        width = max(longest * 4 // 3, len(name)) + 3
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(width, _WIDEST_COLUMN)
    headings = [_cell(sheet, name) for name in header]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in rows:
        sheet.append([None if value is None else _cell(sheet, value) for value in row])
    output = BytesIO()
    workbook.save(output)
    return output.getvalue()


def _text(value: Value) -> str:
    if isinstance(value, str):
        return _NOT_IN_XML.sub("\ufffd", tidy(value))
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else str(value)


def _cell(sheet: WriteOnlyWorksheet, value: Value) -> Cell:
    cell = WriteOnlyCell(sheet)
    if isinstance(value, datetime):
        cell.value, cell.number_format = value.replace(tzinfo=None, microsecond=0), "mm/dd/yyyy hh:mm:ss"
    elif isinstance(value, date):
        cell.value, cell.number_format = value, "mm/dd/yyyy"
    elif isinstance(value, bool):
        cell.value = value
    elif isinstance(value, Decimal | int) and _fits_excel(Decimal(value)):
        places = len(_text(value).partition(".")[2])
        # An int may be a year or an id, which take no separators.
        whole = "0" if isinstance(value, int) else "#,##0"
        cell.value, cell.number_format = value, f"{whole}.{'0' * min(places, 20)}".rstrip(".")
    else:
        cell.value = _LOOKS_ESCAPED.sub("_x005F_", _text(value))
        # openpyxl would take "=…" for a formula, and "#N/A" for an error.
        cell.data_type, cell.number_format = "s", "@"
    return cell


def _fits_excel(number: Decimal) -> bool:
    return number.is_finite() and len(f"{abs(number):f}".replace(".", "").strip("0")) <= _EXCEL_DIGITS
