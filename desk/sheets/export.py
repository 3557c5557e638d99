"""CSV and XLSX files in which text stays text, and numbers and dates stay numbers and dates."""

import codecs
import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, partial
from io import StringIO
from itertools import chain, islice
from tempfile import TemporaryDirectory, TemporaryFile

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from desk.sheets.decoding import tidy
from desk.sheets.formula_guard import guard, guard_formula

Value = str | Decimal | int | date | datetime | None

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_EXCEL_DIGITS = 15
_WIDEST_COLUMN = 60
_ROWS_MEASURED = 1000
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_NOT_IN_A_TITLE = re.compile(r"[\\/?*\[\]:'\s]+")


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Value]], *, for_a_program: bool = False) -> Iterator[bytes]:
    """UTF-8 with the mark by which Excel knows it. Times are written as given, without their zone.

    A program would take an apostrophe as part of a code, so for one only a formula is guarded.
    """
    guarded = guard_formula if for_a_program else guard
    output = StringIO()
    # Where Excel separates by semicolons, a bare one would begin a new cell, and that could be a formula.
    plainly, in_quotes = csv.writer(output), csv.writer(output, quoting=csv.QUOTE_ALL)
    yield codecs.BOM_UTF8
    for row in chain([header], rows):
        texts = [guarded(_text(value)) if isinstance(value, str) else _text(value) for value in row]
        (in_quotes if ";" in (line := "".join(texts)) or "\t" in line else plainly).writerow(texts)
        yield output.getvalue().encode()
        output.truncate(output.seek(0))


def to_xlsx(header: Sequence[str], rows: Iterable[Sequence[Value]], title: str) -> Iterator[bytes]:
    """One worksheet, named `title`, with its header frozen."""
    first = list(islice(rest := iter(rows), _ROWS_MEASURED))
    with TemporaryFile() as file, TemporaryDirectory() as scratch:
        workbook = Workbook(file, {"constant_memory": True, "tmpdir": scratch})
        sheet = workbook.add_worksheet(_NOT_IN_A_TITLE.sub(" ", _text(title))[:31].strip() or "Sheet")
        sheet.freeze_panes(1, 0)
        style = cache(
            lambda number_format, bold=False: workbook.add_format({"num_format": number_format, "bold": bold})
        )
        for column, name in enumerate(header):
            longest = max((len(_text(row[column])) for row in first if column < len(row)), default=0)
            # Room for thousands separators, or Excel shows ####.
            sheet.set_column(column, column, min(max(longest * 4 // 3, len(name)) + 3, _WIDEST_COLUMN))
            sheet.write_string(0, column, _cell(sheet, name)[1], style("@", bold=True))
        for number, row in enumerate(chain(first, rest), 1):
            for column, value in enumerate(row):
                if value not in (None, ""):
                    write, written, number_format = _cell(sheet, value)
                    write(number, column, written, style(number_format))
        workbook.close()
        file.seek(0)
        yield from iter(partial(file.read, 1 << 16), b"")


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


def _cell(sheet: Worksheet, value: Value) -> tuple[Callable[..., object], Value, str]:
    """How to write it, what, and in which format. The general `write` would take "=…" for a formula."""
    if isinstance(value, datetime):
        return sheet.write_datetime, value.replace(tzinfo=None, microsecond=0), "mm/dd/yyyy hh:mm:ss"
    if isinstance(value, date):
        return sheet.write_datetime, value, "mm/dd/yyyy"
    if isinstance(value, bool):
        return sheet.write_boolean, value, "General"
    if isinstance(value, Decimal | int) and _fits_excel(Decimal(value)):
        places = len(_text(value).partition(".")[2])
        # An int may be a year or an id, which take no separators.
        whole = "0" if isinstance(value, int) else "#,##0"
        return sheet.write_number, value, f"{whole}.{'0' * min(places, 20)}".rstrip(".")
    text = _text(value)
    # XlsxWriter takes a text of this shape for its own markup, and would write it unescaped.
    return sheet.write_string, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, "@"


def _fits_excel(number: Decimal) -> bool:
    return number.is_finite() and len(f"{abs(number):f}".replace(".", "").strip("0")) <= _EXCEL_DIGITS
