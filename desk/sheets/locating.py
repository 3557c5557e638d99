"""Which separator, which worksheet and which header: the one reading of a source that holds the table."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from desk.common.words import quoted
from desk.sheets.decoding import decode, tidy
from desk.sheets.delimited import delimited_grids
from desk.sheets.errors import BadSheet, NoHeader
from desk.sheets.grid import Grid, GridRow
from desk.sheets.headers import Header, HeaderFinder, Heading
from desk.sheets.limits import HEADER_WITHIN_ROWS, check_size
from desk.sheets.marks import is_figure
from desk.sheets.schema import Naming, Schema
from desk.sheets.spaced import Span, spaced_grid, tokens
from desk.sheets.workbook import is_workbook, workbook_grids

_ROWS_TO_FIRST_DATA = 6


@dataclass(frozen=True)
class Reading:
    grid: Grid
    # Every header in the grid, in order. `main` is the fullest.
    headers: list[Header]
    main: Header
    notes: list[str] = field(default_factory=list)


def locate(source: bytes | str, schema: Schema) -> Reading:
    check_size(len(source))
    if isinstance(source, bytes) and is_workbook(source):
        grids = [_unwrapped(grid) or grid for grid in workbook_grids(source)]
        reading = _choose_worksheet([found for grid in grids if (found := _read(grid, schema))])
    else:
        grids, reading = _choose_separator(_text(source), schema)
    reading = reading or next((found for grid in grids if (found := _without_header(grid, schema))), None)
    if not reading:
        raise NoHeader(_why_no_header(grids, schema))
    return reading


def all_grids(source: bytes | str) -> list[Grid]:
    if isinstance(source, bytes) and is_workbook(source):
        return workbook_grids(source)
    text = _text(source)
    return [*delimited_grids(text), spaced_grid(text)]


def texts_of(row: GridRow, grid: Grid) -> list[str]:
    """What a row holds, without its blanks."""
    if grid.spaced:
        return [token.text for token in tokens(row.cells[0].text)]
    return [cell.text or "#1" for cell in row.cells if cell]


def _text(source: bytes | str) -> str:
    return tidy(source if isinstance(source, str) else decode(source))


def _unwrapped(grid: Grid) -> Grid | None:
    """Text that was pasted into Excel lands in its first column, a line to a cell."""
    if not grid.rows or grid.faults or any(len(row.cells) > 1 or row.cells[0].fault for row in grid.rows):
        return None
    lines = {row.number: row.cells[0].text.replace("\n", " ") for row in grid.rows}
    text = "\n".join(lines.get(number, "") for number in range(1, max(lines) + 1))
    check_size(len(text))
    return replace(grid, rows=spaced_grid(text).rows, separator=" ")


def _choose_separator(text: str, schema: Schema) -> tuple[list[Grid], Reading | None]:
    grids = delimited_grids(text)
    readings = [found for grid in grids if (found := _read(grid, schema))]
    if not any(len(reading.main.headings) > 1 and _score(reading.grid, reading.main)[0] for reading in readings):
        in_quotes = (_unwrapped(grid) for grid in grids if grid.separator == "," and '"' in text)
        grids.append(next(filter(None, in_quotes), None) or spaced_grid(text))
        readings += filter(None, [_read(grids[-1], schema)])
    return grids, max(readings, key=lambda reading: _score(reading.grid, reading.main), default=None)


def _choose_worksheet(readings: list[Reading]) -> Reading | None:
    readings = [reading for reading in readings if _score(reading.grid, reading.main)[0]] or readings[:1]
    visible = [reading for reading in readings if not reading.grid.hidden] or readings
    if not visible:
        return None
    chosen = next((reading for reading in visible if reading.grid.active), visible[0])
    others = ", ".join(quoted(reading.grid.worksheet) for reading in readings if reading is not chosen)
    name = quoted(chosen.grid.worksheet)
    if any(reading.grid.rows != chosen.grid.rows for reading in visible) and not chosen.grid.active:
        raise BadSheet(f"Worksheets {name}, {others} each have a table. Save the workbook with the right one open.")
    if others:
        chosen.notes.append(f"Only worksheet {name} was read. There is also a table on {others}.")
    if chosen.grid.hidden:
        chosen.notes.append(f"Worksheet {name} is hidden in the workbook.")
    return chosen


def _read(grid: Grid, schema: Schema) -> Reading | None:
    headers = list(_headers(grid, schema))
    return Reading(grid, headers, max(headers, key=lambda header: _score(grid, header))) if headers else None


def _headers(grid: Grid, schema: Schema) -> Iterator[Header]:
    finder = HeaderFinder(grid, schema)
    index, found_one = 0, False
    while index < len(grid.rows) and (found_one or index < HEADER_WITHIN_ROWS):
        if header := finder.at(index):
            found_one = True
            yield header
        index += header.height if header else 1


def _score(grid: Grid, header: Header) -> tuple[bool, int]:
    """A sentence can name the columns too, but no rows of cells follow it."""
    start = header.index + header.height
    below = grid.rows[start : start + _ROWS_TO_FIRST_DATA]
    needed = min(2, len(header.headings))
    return any(len(texts_of(row, grid)) >= needed for row in below), len(header.columns)


def _without_header(grid: Grid, schema: Schema) -> Reading | None:
    if not schema.bare_pair or not grid.rows or len(grid.rows) > HEADER_WITHIN_ROWS:
        return None
    for row in grid.rows:
        texts = texts_of(row, grid)
        if len(texts) != 2 or len(row.cells) > 2 or not all(map(is_figure, texts)):
            return None
    names = [schema.columns[column][0] for column in schema.bare_pair]
    headings = [
        Heading((name,), Span(name, 0, 0), Naming(0, 0, column))
        for name, column in zip(names, schema.bare_pair, strict=True)
    ]
    header = Header(0, 0, 0, headings)
    return Reading(grid, [header], header, [f"There is no header. The columns were read as {' and '.join(names)}."])


def _why_no_header(grids: list[Grid], schema: Schema) -> str:
    if not any(grid.rows for grid in grids):
        return "The sheet is empty."
    near_misses: list[Header] = []
    for grid in grids:
        for number, fault in grid.faults.items():
            return f"Row {number}: {fault}."
        finder = HeaderFinder(grid, schema)
        near_misses += [finder.stacked(index, 1) for index in range(min(len(grid.rows), 100))]
    nearest = max(near_misses, key=lambda header: len(header.columns))
    missing = ", and a column headed ".join(map(schema.describe, schema.lacks(nearest.columns) or [schema.columns]))
    if nearest.columns:
        found = ", ".join([quoted(heading.text) for heading in nearest.headings if heading.text][:12])
        return f"Row {nearest.row} looks like the header ({found}), but it needs a column headed {missing}."
    return f"No header was found. Above the data, put a row with a column headed {missing}."
