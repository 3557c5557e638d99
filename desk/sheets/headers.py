"""Finds a header of one to three lines, and says which column is which."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import zip_longest

from desk.common.words import quoted
from desk.sheets.errors import BadSheet
from desk.sheets.grid import Grid
from desk.sheets.marks import is_figure
from desk.sheets.schema import QUALIFIERS, Naming, Schema, is_unit
from desk.sheets.spaced import Span, chunks, tokens
from desk.sheets.stacking import stack_by_names, stack_by_position

_MOST_LINES = 3
_LONGEST_SPACED_LINE = 300
_MOST_WORDS_IN_A_NAME = 4
_WORDS_OF_PROSE = {"the", "and", "is", "are", "be", "will", "shall", "for", "with", "by", "each", "any", "as", "on"}


@dataclass(frozen=True)
class Heading:
    # Top to bottom; empty where a line has nothing over this column.
    lines: tuple[str, ...]
    span: Span
    naming: Naming | None

    @property
    def text(self) -> str:
        return self.span.text


@dataclass(frozen=True)
class Header:
    # Where its first line is in the grid's rows.
    index: int
    height: int
    row: int
    headings: list[Heading]
    aligned: bool = False

    @property
    def columns(self) -> set[str]:
        return {heading.naming.column for heading in self.headings if heading.naming}

    def blocks(self) -> list[dict[str, int]]:
        """Each column's position: once, or once for each of the copies that stand side by side."""
        named = [(heading.naming, position) for position, heading in enumerate(self.headings) if heading.naming]
        best: dict[str, Naming] = {}
        for naming, _ in sorted(named):
            best.setdefault(naming.column, naming)
        # Copies may differ in their footnote marks.
        for same in (slice(0, 1), slice(0, 2)):
            positions = {
                column: [
                    position for naming, position in named if naming.column == column and naming[same] == top[same]
                ]
                for column, top in best.items()
            }
            if len({len(found) for found in positions.values()}) == 1:
                blocks = [dict(zip(positions, each, strict=True)) for each in zip(*positions.values(), strict=True)]
                if len(blocks) == 1 or len(best) > 1:
                    return blocks
        twice = self.headings[max(positions.values(), key=len)[0]].text
        raise BadSheet(f"Row {self.row}: more than one column is headed {quoted(twice)}. Rename or remove the others.")


class HeaderFinder:
    def __init__(self, grid: Grid, schema: Schema) -> None:
        self._grid, self._schema = grid, schema
        self._lines: dict[int, list[Span]] = {}

    def at(self, index: int) -> Header | None:
        """The header that begins at a row, if it has all the required columns."""
        found = None
        for height in range(1, _MOST_LINES + 1):
            if not self._may_extend(index, height):
                break
            header = self.stacked(index, height)
            if found and not self._line_belongs(header, height - 1):
                break
            if header.columns and not self._schema.lacks(header.columns):
                found = header
        if found and found.height > 1 and not self._line_belongs(found, 0) and self._stands_alone(index + 1):
            return None
        return found

    def stacked(self, index: int, height: int) -> Header:
        lines = [self._line(index + offset) for offset in range(height)]
        rows = self._grid.rows[index : index + height]
        columns: Sequence[Sequence[Span | None]]
        if not self._grid.spaced:
            columns = list(zip_longest(*lines))
        elif height > 1 and all(lines) and _has_lost_its_layout([row.text for row in rows]):
            columns = stack_by_names([tokens(row.cells[0].text) for row in rows], self._schema)
        else:
            columns = stack_by_position(lines)
        aligned = self._grid.spaced and any("  " in row.text for row in rows)
        headings = self._with_corner([self._heading(column) for column in columns], index + height)
        return Header(index, height, rows[-1].number, headings, aligned)

    def _with_corner(self, headings: list[Heading], below: int) -> list[Heading]:
        """Names the first column, where the row below has one value more than there are headings."""
        corner, named = self._schema.corner, {heading.naming.column for heading in headings if heading.naming}
        if not corner or not named or corner in named or below >= len(self._grid.rows):
            return headings
        cells, filled = self._grid.rows[below].cells, [heading for heading in headings if heading.text]
        texts = [span.text for span in tokens(cells[0].text)] if self._grid.spaced else [cell.text for cell in cells]
        if len(list(filter(None, texts))) != len(filled) + 1 or not is_figure(texts[-1]):
            return headings
        name, first = self._schema.columns[corner][0], next(place for place, text in enumerate(texts) if text)
        blank = Heading(("",) * len(headings[0].lines), Span("", 0, 0), None)
        headings = [blank] * (len(texts) - len(headings)) + headings
        headings[first] = replace(blank, span=Span(name, 0, 0), naming=self._schema.naming(name))
        return headings

    def _may_extend(self, index: int, height: int) -> bool:
        last = index + height - 1
        rows = self._grid.rows
        if last >= len(rows) or (height > 1 and rows[last].number != rows[last - 1].number + 1):
            return False
        return bool(self._line(last))

    def _stands_alone(self, index: int) -> bool:
        return not self._schema.lacks(self.stacked(index, 1).columns)

    def _line(self, index: int) -> list[Span]:
        """Empty for a row that cannot be part of a header."""
        if index not in self._lines:
            cells = self._grid.rows[index].cells
            if self._grid.spaced:
                spans = _split_headings(cells[0].text, self._schema)
            else:
                spans = [Span("" if cell.merged else cell.text, 0, 0) for cell in cells]
            self._lines[index] = spans if self._has_heading_words(spans) else []
        return self._lines[index]

    def _has_heading_words(self, spans: list[Span]) -> bool:
        texts = [span.text for span in spans if span.text]
        names = sum(bool(self._schema.naming(text)) for text in texts)
        figures = (text for text in texts if is_figure(text) and not self._schema.naming(text) and not is_unit(text))
        return all(count < names for count, _ in enumerate(figures, 1))

    def _heading(self, column: Sequence[Span | None]) -> Heading:
        spans = [span for span in column if span and span.text]
        whole = reduce(Span.joined, spans) if spans else Span("", 0, 0)
        naming = self._schema.naming(whole.text)
        if not naming and len(spans) > 1 and not any(span.text.casefold() in QUALIFIERS for span in spans):
            part = next((found for span in reversed(spans) if (found := self._schema.naming(span.text))), None)
            naming = part._replace(looseness=2) if part else None
        return Heading(tuple(span.text if span else "" for span in column), whole, naming)

    def _line_belongs(self, header: Header, line: int) -> bool:
        """Tells a line of a header from a title above it, or a row of text below it."""
        votes = [
            bool(heading.naming and heading.naming.looseness < 2 and not text.startswith("("))
            or bool(self._schema.naming(text))
            or is_unit(text)
            or text.casefold() in QUALIFIERS
            or (text.startswith("(") and sum(bool(each.lines[line]) for each in header.headings) > 1)
            for heading in header.headings
            if (text := heading.lines[line])
        ]
        return 2 * sum(votes) > len(votes) or (self._schema.numeric and any(votes))


def _has_lost_its_layout(lines: list[str]) -> bool:
    """Text copied from a PDF has single spaces between its columns, so a word's position says nothing."""
    return len(tokens(lines[0])) > 1 and all(2 * len(chunks(line)) <= len(tokens(line)) for line in lines)


def _split_headings(line: str, schema: Schema) -> list[Span]:
    if len(line) > _LONGEST_SPACED_LINE:
        return []
    parts = chunks(line)
    headings = []
    for part in parts:
        words = [Span(word.text, part.start + word.start, part.start + word.end) for word in tokens(part.text)]
        names = _group_words(words, schema)
        is_several = len(parts) == 1 or all(schema.naming(name.text) for name in names)
        headings += names if is_several else [part]
    if any(heading.text.casefold() in _WORDS_OF_PROSE for heading in headings):
        return []
    return headings


def _group_words(words: list[Span], schema: Schema) -> list[Span]:
    names: list[Span] = []
    start = 0
    while start < len(words):
        name, length = words[start], 1
        joined = name
        for count, word in enumerate(words[start + 1 : start + _MOST_WORDS_IN_A_NAME], 2):
            joined = joined.joined(word)
            if schema.naming(joined.text) or (count == 2 and words[start].text.casefold() in QUALIFIERS):
                name, length = joined, count
        # "PRICE ( Pts )" is a wire's price and the last line of its takedown's heading.
        if length > 1 and (last := words[start + length - 1].text).startswith("( ") and not is_unit(last):
            length -= 1
            name = reduce(Span.joined, words[start : start + length])
        if names and is_unit(name.text) and not name.text.startswith("("):
            names[-1] = names[-1].joined(name)
        else:
            names.append(name)
        start += length
    return names
