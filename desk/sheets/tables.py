"""The one reader: finds a table by its header in a file or in pasted text, and gives its rows of cells."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeVar

from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets.conventions import with_conventions
from desk.sheets.errors import BadCell, BadSheet, row_problem
from desk.sheets.grid import BLANK, Cell, Grid, GridRow
from desk.sheets.headers import Header
from desk.sheets.locating import Reading, locate, texts_of
from desk.sheets.marks import is_figure, is_withheld
from desk.sheets.placing import SeparatedPlacer, SpacedPlacer
from desk.sheets.row_kinds import Kind, is_total, kind_of
from desk.sheets.schema import Schema, unit_in
from desk.sheets.sources import Source

Value = TypeVar("Value")

_ROWS_NAMED = 12


@dataclass(frozen=True)
class Row:
    """`number` is the row in Excel, or the line in pasted text."""

    number: int
    cells: Mapping[str, Cell]
    # Each column's heading as this part of the sheet spells it.
    headings: Mapping[str, str]
    # Which of the tables that stand side by side it is in.
    block: int = 0
    is_sentence: bool = False

    def __getitem__(self, column: str) -> Cell:
        """Blank for a column that the sheet does not have."""
        return self.cells.get(column, BLANK)

    def problem(self, column: str, text: str) -> Problem:
        return row_problem(self.number, f"{self.headings.get(column, column)} {text}", column)

    def read(self, column: str, reader: Callable[[Cell], Value], problems: list[Problem]) -> Value | None:
        """The cell's value; or None, and one more problem."""
        try:
            return reader(self[column])
        except BadCell as error:
            problems.append(self.problem(column, str(error)))
            return None


@dataclass(frozen=True)
class Total:
    number: int
    figures: list[Cell]
    # It is one figure, with no word such as Total.
    is_bare: bool = False


@dataclass
class Table:
    # The columns that were found, each with its heading.
    headings: dict[str, str] = field(default_factory=dict)
    header_row: int = 0
    # The headings that name none of the columns.
    unknown_headings: list[str] = field(default_factory=list)
    # The headings that name a column too, but lost to a better name, each with that column.
    passed_over: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    # The titles, headers and remarks, by row.
    outside: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def notes_of_unread(self) -> list[str]:
        """The notes, and the columns that were left out."""
        return [
            *self.notes,
            *([f"Not read: {', '.join(self.unknown_headings[:12])}."] if self.unknown_headings else []),
        ]

    def values(self, readers: Mapping[str, Callable[[Cell], Any]]) -> list[dict[str, Any]]:
        """One dict for each of `rows`, or a refusal that names every bad cell."""
        problems: list[Problem] = []
        values = [{column: row.read(column, read, problems) for column, read in readers.items()} for row in self.rows]
        if problems:
            raise BadSheet(problems=problems)
        return values


def read_table(
    source: bytes | str, columns: Mapping[str, Sequence[str]], required: Collection[str], amounts: Collection[str] = ()
) -> Table:
    """`columns` gives each column's names, best first. `required` is about the header: a cell may still be blank."""
    table = find_table(source, Schema(columns, [[column] for column in required], amounts=amounts))
    if table.totals:
        table.notes.append(f"Left out as a total: {named_rows(total.number for total in table.totals)}.")
    return table


def find_table(source: Source, schema: Schema) -> Table:
    reading = locate(source, schema)
    gathered = _Gathering(reading, schema)
    if gathered.problems:
        raise BadSheet(problems=gathered.problems)
    table = gathered.table
    if not table.rows:
        raise BadSheet(f"Row {reading.main.row} is a header, but there are no rows of data under it.")
    columns = {column: [row[column] for row in table.rows] for column in table.headings}
    settled = with_conventions(columns, rates=schema.rates, separator=reading.grid.separator)
    table.rows = [
        replace(row, cells={column: cells[index] for column, cells in settled.items()})
        for index, row in enumerate(table.rows)
    ]
    table.rows = [_with_units(row, schema.amounts) for row in table.rows]
    table.notes = list(dict.fromkeys(table.notes))
    return table


def _with_units(row: Row, amounts: Collection[str]) -> Row:
    units = {column: unit_in(row.headings[column]) for column in amounts if column in row.headings}
    scaled = {column: row[column]._replace(unit=unit) for column, unit in units.items() if unit}
    return replace(row, cells={**row.cells, **scaled}) if scaled else row


def named_rows(numbers: Iterable[int]) -> str:
    """As "row 4" or "rows 4–6, 9"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    names = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_ROWS_NAMED]]
    noun = "row" if len(runs) == len(runs[0]) == 1 else "rows"
    return f"{noun} {', '.join(names)}{' and more' if len(runs) > _ROWS_NAMED else ''}"


class _Gathering:
    """Goes down the grid once, header by header. Every row ends up as data, a total, a problem or in a note."""

    def __init__(self, reading: Reading, schema: Schema) -> None:
        self._grid: Grid = reading.grid
        self._schema = schema
        self._left_out: dict[str, list[int]] = {}
        self.table = Table(notes=list(reading.notes), header_row=reading.main.row)
        self.problems = [row_problem(number, fault) for number, fault in self._grid.faults.items()]
        rows = self._grid.rows
        main = reading.main.columns
        headers = [header for header in reading.headers if header is reading.main or len(header.columns) > 1]
        self._sentences = self._read_sentences(rows)
        self._pass_over(rows[: headers[0].index], "Not read, being above the header")
        for header, end in zip(headers, [*(header.index for header in headers[1:]), len(rows)], strict=True):
            start = header.index + header.height
            self.table.outside |= {row.number: row.text for row in rows[header.index : start]}
            if len(main - header.columns) <= (1 if len(header.columns) > 2 else 0):
                self._take(header, rows[start:end])
            else:
                self._pass_over(rows[start:end], f"Not read, being under another table's header in row {header.row}")
        self._add_sentences()
        self.table.outside = dict(sorted((self._grid.remarks | self.table.outside).items()))
        self.table.notes += [f"{reason}: {named_rows(numbers)}." for reason, numbers in self._left_out.items()]

    def _note(self, reason: str, number: int) -> None:
        self._left_out.setdefault(reason, []).append(number)

    def _read_sentences(self, rows: Sequence[GridRow]) -> dict[int, dict[str, str]]:
        """By row. A row that only ends the sentence above it has no columns."""
        if not (read := self._schema.sentence):
            return {}
        # A comma in a sentence has cut it into cells.
        comma = self._grid.separator == ","
        lines = [",".join(cell.text for cell in row.cells) if comma else row.text for row in rows]
        sentences: dict[int, dict[str, str]] = {}
        for index, (line, next_line) in enumerate(pairwise([*lines, ""])):
            if texts := read(line, next_line):
                sentences[rows[index].number] = texts
                if texts != read(line, ""):
                    sentences[rows[index + 1].number] = {}
        return sentences

    def _add_sentences(self) -> None:
        for number, texts in self._sentences.items():
            headings = {column: self._schema.name_of(column) for column in texts}
            self.table.headings = headings | self.table.headings
            cells = {column: Cell(text, decimal_mark=".") for column, text in texts.items()}
            self.table.rows += [Row(number, cells, headings, is_sentence=True)] if cells else []

    def _pass_over(self, rows: Sequence[GridRow], reason: str) -> None:
        for row in rows:
            if row.number in self._sentences:
                continue
            self.table.outside[row.number] = row.text
            texts = texts_of(row, self._grid)
            if len(texts) > 1 and (all(map(is_figure, texts[:2])) or not self._schema.numeric):
                self._note(reason, row.number)

    def _take(self, header: Header, rows: Sequence[GridRow]) -> None:
        data = self._data_among(rows, header)
        if not data:
            return
        grid = self._grid
        placer = SpacedPlacer(header, data) if grid.spaced else SeparatedPlacer(header, data, grid.separator)
        placed = {}
        for row in data:
            try:
                placed[row.number] = placer.place(row)
            except BadCell as error:
                self.problems.append(row_problem(row.number, str(error)))
            if row.hidden:
                self._note("Hidden in the workbook, but read", row.number)
        for number in placer.doubtful_rows:
            self._note(placer.doubt, number)
        self.table.unknown_headings += [each.text for each in header.headings if each.text and not each.naming]
        blocks = header.blocks()
        for index, block in enumerate(blocks):
            self._take_block(header, index, block, placed)
        read = {position for block in blocks for position in block.values()}
        for number, cells in placed.items():
            if not any(cells[position] for position in read):
                self._note("Left out, having nothing in the columns that are read", number)
        self._note_passed_over(header, read)

    def _note_passed_over(self, header: Header, read: set[int]) -> None:
        for position, heading in enumerate(header.headings):
            if heading.naming and position not in read:
                self.table.passed_over[heading.text] = heading.naming.column
                winner = self.table.headings[heading.naming.column]
                self.table.notes.append(f"Column {quoted(winner)} was read, and {quoted(heading.text)} was not.")

    def _take_block(self, header: Header, index: int, block: dict[str, int], placed: dict[int, list[Cell]]) -> None:
        block = dict(sorted(block.items(), key=lambda item: item[1]))
        headings = {column: " ".join(header.headings[position].text.split()) for column, position in block.items()}
        self.table.headings = headings | self.table.headings
        for number, row in placed.items():
            cells = {column: row[position] for column, position in block.items()}
            if index and is_total([cell.text for cell in cells.values() if cell]):
                self.table.totals.append(Total(number, [cell for cell in cells.values() if is_figure(cell.text)]))
            elif any(cells.values()):
                self.table.rows.append(Row(number, cells, headings, index))

    def _data_among(self, rows: Sequence[GridRow], header: Header) -> list[GridRow]:
        data: list[GridRow] = []
        spaced, width = self._grid.spaced, len(header.headings)
        first_column = next(position for position, heading in enumerate(header.headings) if heading.text)
        # In a table of only dates and amounts, a schedule cannot be told from more of the table.
        schedule = self._schema.schedule if len(header.columns) > 2 else None
        follows_data, in_schedule = True, False
        for row in rows:
            if row.number in self._sentences:
                follows_data = False
                continue
            texts = texts_of(row, self._grid)
            indented = not any(row.cells[: first_column + 1])
            kind = kind_of(
                texts, self._schema, spaced=spaced, width=width, follows_data=follows_data, indented=indented
            )
            if kind is Kind.DATA and in_schedule and sum(is_figure(text) or is_withheld(text) for text in texts) <= 2:
                self._note("Left out as a sinking fund's schedule", row.number)
            elif kind is Kind.DATA:
                data.append(row)
                in_schedule = False
            elif kind is Kind.TOTAL and not in_schedule:
                cells = map(Cell, texts) if spaced else row.cells
                self.table.totals.append(
                    Total(row.number, [cell for cell in cells if is_figure(cell.text)], is_bare=len(texts) == 1)
                )
            elif kind is not Kind.RULE:
                self.table.outside[row.number] = row.text
                self._note("Left out as text", row.number)
                in_schedule = in_schedule or bool(schedule and schedule.search(row.text))
            follows_data = kind is Kind.DATA or (follows_data and kind is Kind.RULE)
        return data
