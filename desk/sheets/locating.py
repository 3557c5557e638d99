"""Which separator, which worksheet and which header: the one reading of a source that holds the table."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from desk.common.words import quoted
from desk.sheets.delimited import delimited_grids
from desk.sheets.errors import BadSheet, NoHeader
from desk.sheets.grid import Grid, GridRow, Part
from desk.sheets.headers import Header, HeaderFinder, Heading
from desk.sheets.limits import HEADER_WITHIN_ROWS, check_size
from desk.sheets.schema import Schema
from desk.sheets.sources import Source, open_source
from desk.sheets.spaced import Span, spaced_grid, tokens

_ROWS_TO_FIRST_DATA = 6


@dataclass(frozen=True)
class Reading:
    grid: Grid
    # Every header in the grid, in order. `main` is the fullest.
    headers: list[Header]
    main: Header
    notes: list[str] = field(default_factory=list)


def locate(source: Source, schema: Schema) -> Reading:
    """Find the table. In an email, the first part that has a table is read."""
    parts = open_source(source)
    tried = [(part, *_read_part(part, schema)) for part in parts]
    readings = [(part, reading) for part, _, reading in tried if reading]
    readings = [(part, reading) for part, reading in readings if _has_rows(reading)] or readings[:1]
    if not readings:
        faults = [f"Attachment {quoted(part.name)}: {part.fault}" for part in parts if part.fault]
        raise NoHeader(" ".join([_why_no_header([grid for _, grids, _ in tried for grid in grids], schema), *faults]))
    chosen, reading = readings[0]
    if chosen.name:
        reading.notes.append(f"The table was read from the attachment {quoted(chosen.name)}.")
    if others := [quoted(part.name) for part, _ in readings[1:] if part.name]:
        reading.notes.append(f"Not read, though it has a table too: the attachment {', '.join(others)}.")
    return reading


def all_grids(source: Source) -> Iterator[Grid]:
    for content in (part.content for part in open_source(source)):
        yield from [*delimited_grids(content), spaced_grid(content)] if isinstance(content, str) else content


def texts_of(row: GridRow, grid: Grid) -> list[str]:
    """A row's texts, without its blanks."""
    if grid.spaced:
        return [token.text for token in tokens(row.cells[0].text)]
    return [cell.text or "#1" for cell in row.cells if cell]


def _read_part(part: Part, schema: Schema) -> tuple[list[Grid], Reading | None]:
    if isinstance(part.content, str):
        grids, reading = _choose_separator(part.content, schema)
    else:
        grids = [_unwrapped(grid) or grid for grid in part.content]
        reading = _choose_worksheet([found for grid in grids if (found := _read(grid, schema))])
    if not reading or not _has_rows(reading):
        reading = next((found for grid in grids if (found := _without_header(grid, schema))), reading)
    return grids, reading


def _has_rows(reading: Reading) -> bool:
    return _score(reading.grid, reading.main)[0]


def _unwrapped(grid: Grid) -> Grid | None:
    """Text that was pasted into Excel lands in its first column, a line to a cell."""
    if not grid.rows or grid.faults or any(len(row.cells) > 1 or row.cells[0].fault for row in grid.rows):
        return None
    lines = {row.number: row.cells[0].text.replace("\n", " ") for row in grid.rows}
    text = "\n".join(lines.get(number, "") for number in range(1, max(lines) + 1))
    check_size(len(text))
    spaced = spaced_grid(text)
    return replace(grid, rows=spaced.rows, separator=" ", remarks=spaced.remarks)


def _choose_separator(text: str, schema: Schema) -> tuple[list[Grid], Reading | None]:
    grids = delimited_grids(text)
    readings = [found for grid in grids if (found := _read(grid, schema))]
    if not any(len(reading.main.headings) > 1 and _has_rows(reading) for reading in readings):
        in_quotes = (_unwrapped(grid) for grid in grids if grid.separator == "," and '"' in text)
        grids.append(next(filter(None, in_quotes), None) or spaced_grid(text))
        readings += filter(None, [_read(grids[-1], schema)])
    return grids, max(readings, key=lambda reading: _score(reading.grid, reading.main), default=None)


def _choose_worksheet(readings: list[Reading]) -> Reading | None:
    readings = [reading for reading in readings if _has_rows(reading)] or readings[:1]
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
    if not schema.unheaded or not grid.rows:
        return None
    rows = [texts_of(row, grid) for row in grid.rows[:HEADER_WITHIN_ROWS]]
    if found := schema.unheaded(rows):
        start, names = found
        above = HeaderFinder(grid, schema).stacked(start - 1, 1) if start else None
        # A header that names the columns otherwise is not overruled.
        if above and above.columns and len(above.headings) == len(rows[start]):
            return None
        known = [name for name in dict.fromkeys(names) if schema.naming(name)]
        notes = [f"There is no header. The columns were read as {', '.join(known[:-1])} and {known[-1]}."]
        first = next(position for position, cell in enumerate(grid.rows[start].cells) if cell)
        names = [""] * first + names
    elif grid.spaced and schema.sentence and any(schema.sentence(row.text, "") for row in grid.rows):
        start, names, notes = 0, [schema.name_of(next(iter(group))) for group in schema.required], []
    else:
        return None
    headings = [Heading((name,), Span(name, 0, 0), schema.naming(name)) for name in names]
    header = Header(start, 0, grid.rows[start].number - 1, headings)
    return Reading(grid, [header], header, notes)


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
