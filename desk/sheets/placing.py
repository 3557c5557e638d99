"""Puts a row's values under their headings, or says why that cannot be done."""

import re
from collections import Counter
from collections.abc import Sequence

from desk.bonds.identifiers import is_cusip
from desk.common.words import counted, quoted
from desk.sheets.errors import BadCell
from desk.sheets.grid import BLANK, Cell, GridRow
from desk.sheets.headers import Header
from desk.sheets.marks import is_figure, is_withheld, means_no_value
from desk.sheets.spaced import Span, tokens, under_headings, values
from desk.sheets.value_kinds import looks

_ROWS_SAMPLED = 100
_GROUPED = re.compile(r"\$?[1-9]\d{0,2},\d{3}(?:\.\d\d|MM?)?")

_SPLIT_CUSIP = re.compile(r"\b(\d{3}[0-9A-Z]{3}) ([A-Z][0-9A-Z]\d)\b")
# A wire's takedown is a fraction of a point, and its heading is on lines of its own, which are often not copied.
_TAKEDOWN = re.compile(r"[01]?\.\d{1,4}|\d\d?/\d\d?|[¼-¾⅛-⅞]|[01]")


class SeparatedPlacer:
    """For a worksheet, or text with a separator."""

    def __init__(self, header: Header, rows: Sequence[GridRow], separator: str) -> None:
        self._header, self._separator = header, separator
        self._width = len(header.headings)
        self._read = {position for block in header.blocks() for position in block.values()}
        self._headed = {position for position, heading in enumerate(header.headings) if heading.text}
        # A typeset table gives the dollar sign a column of its own, under the amount's heading.
        self._after_dollar_signs = {
            position
            for row in rows
            for position, cell in enumerate(row.cells[:-1])
            if cell.text == "$" and position + 1 not in self._headed
        }
        self._may_be_cut = self._unread_after_amounts(rows) if separator == "," else set()
        self._tabs_only_align = separator == "\t" and self._is_full_but_shifted(rows)
        self.doubtful_rows: list[int] = []
        self.doubt = (
            "The tabs do not line up with the header's, so the values were read in order"
            if self._tabs_only_align
            else "Cells under no heading were not read"
        )

    def place(self, row: GridRow) -> list[Cell]:
        if self._tabs_only_align:
            self.doubtful_rows.append(row.number)
            in_order = filter(None, row.cells)
            return [next(in_order) if position in self._headed else BLANK for position in range(self._width)]
        cells = row.cells + [BLANK] * (self._width + 1 - len(row.cells))
        for position in self._after_dollar_signs:
            if position + 1 < len(cells) and cells[position].text in ("", "$"):
                cells[position : position + 2] = cells[position + 1], BLANK
        self._check_quotes(cells)
        if self._separator == "," and any(cells[self._width :]):
            raise BadCell(
                f"has {counted(len(row.cells), 'cell')} under {counted(self._width, 'heading')}; "
                'a value with a comma in it needs quotes, as in "365,000"'
            )
        for position in self._may_be_cut:
            if _GROUPED.fullmatch(whole := f"{cells[position - 1].text},{cells[position].text}"):
                raise BadCell(f"{quoted(whole)} is cut in two by its comma; put it in quotes")
        first = min(self._read)
        strays = [cell for position, cell in enumerate(cells) if position > first and position not in self._headed]
        if any(strays):
            stray = next((cell.text for cell in strays if is_figure(cell.text)), "")
            if stray and self._separator and not all(cells[position] for position in self._read):
                raise BadCell(f"{quoted(stray)} is under no heading, and a column is empty; line the cells up")
            self.doubtful_rows.append(row.number)
        return cells

    def _unread_after_amounts(self, rows: Sequence[GridRow]) -> set[int]:
        """Where the end of 3,820 could hide: a column that is not read, and does not always hold three digits."""
        positions = set()
        for position in {read + 1 for read in self._read} - self._read:
            texts = {row.cells[position].text if position < len(row.cells) else "" for row in rows}
            if "000" in texts or not all(len(text) == 3 and text.isdigit() for text in texts):
                positions.add(position)
        return positions

    def _is_full_but_shifted(self, rows: Sequence[GridRow]) -> bool:
        filled = [{position for position, cell in enumerate(row.cells) if cell} for row in rows]
        is_full = not self._after_dollar_signs and all(len(positions) == len(self._headed) for positions in filled)
        # If the header has no double tab, a value past its end may be a note beside an empty cell.
        has_gaps = max(self._headed) - min(self._headed) >= len(self._headed)
        return is_full and has_gaps and any(positions != self._headed for positions in filled)

    def _check_quotes(self, cells: list[Cell]) -> None:
        """Two stray quotation marks, such as ditto marks, make one cell of all the rows between them."""
        for position, cell in enumerate(cells):
            if self._separator and position not in self._read and "\n" in cell.text:
                later_lines = cell.text.split("\n")[1:]
                if any(is_figure(line.split(self._separator)[0]) and self._separator in line for line in later_lines):
                    raise BadCell('a quotation mark (") opens here and takes in the rows below')
            if cell.text and position not in self._read and self._took_one_row(cell.text, position):
                raise BadCell('a quotation mark (") opens here and takes in the row below')

    def _took_one_row(self, text: str, position: int) -> bool:
        separator = self._separator
        return bool(separator) and position > 1 and text.endswith(separator) and text.count(separator) == position


class SpacedPlacer:
    """Counts the values first. Their positions decide only in a table whose full rows prove that it is aligned."""

    def __init__(self, header: Header, rows: Sequence[GridRow]) -> None:
        self._headings = [heading.span for heading in header.headings]
        self._width = len(self._headings)
        blocks = header.blocks()
        self._last_read = max(position for block in blocks for position in block.values())
        self._block_starts = {min(block.values()) for block in blocks[1:]}
        full_rows = [spans for row in rows if len(spans := values(row.cells[0].text)) == self._width]
        self._aligned = header.aligned and all(
            under_headings(spans, self._headings) == _texts(spans) for spans in full_rows
        )
        self._ends_in_yield = self._last_read == self._width - 1 and any(
            block.get("price", block.get("yield")) == self._last_read for block in blocks
        )
        # What each column looks like in the usual row, with any that follow the last heading.
        usual = Counter(looks(_texts(tokens(row.cells[0].text))) for row in rows[:_ROWS_SAMPLED])
        self._usual = next((shape for shape, _ in usual.most_common() if "N" not in shape), "")
        self.doubtful_rows: list[int] = []
        self.doubt = "There are fewer values than headings, and the last columns were taken to be the empty ones"

    def place(self, row: GridRow) -> list[Cell]:
        texts = self._texts(row)
        return [Cell(text) for text in texts] + [BLANK] * (self._width - len(texts))

    def _texts(self, row: GridRow) -> list[str]:
        line = row.cells[0].text
        spans = values(line)
        if self._width == 1:
            return [line.strip()]
        words = _texts(tokens(line))
        if placed := self._without_balance(words) or self._around_withheld(words):
            return placed
        if self._aligned and (by_position := under_headings(spans, self._headings)):
            return by_position
        for texts in (_texts(spans), words, _texts(tokens(_SPLIT_CUSIP.sub(r"\1\2", line)))):
            if len(texts) == self._width:
                return texts
        if len(words) > self._width:
            if self._has_only_remarks_after(words[: self._width], words[self._width :]):
                return words[: self._width]
        elif len(words) in self._block_starts:
            return words
        elif len(words) > self._last_read:
            self.doubtful_rows.append(row.number)
            return words
        raise BadCell(
            f"has {counted(len(words), 'value')} under {counted(self._width, 'heading')}, and it is not clear which "
            "is which; put a dash for an empty cell, or separate the cells with tabs"
        )

    def _has_only_remarks_after(self, head: list[str], rest: list[str]) -> bool:
        if self._ends_in_yield and _TAKEDOWN.fullmatch(rest[0]) and "A%" in looks(head):
            rest = [text for text in rest[1:] if not is_cusip(text)]
        is_remark = all(text.startswith("(") or not is_figure(text) for text in rest)
        return is_remark and all(is_figure(text) or means_no_value(text) for text in head[: self._last_read + 1])

    def _without_balance(self, words: list[str]) -> list[str]:
        """A maturity that is sold out may have nothing in the balance's column."""
        lacks_it = self._usual.startswith("DBA%") and looks(words[:3]) == "DA%"
        return [words[0], "", *words[1:]][: self._width] if lacks_it else []

    def _around_withheld(self, words: list[str]) -> list[str]:
        """SEALED BID may replace one cell or several, so later values go in the last columns that fit them."""
        place = next((place for place, word in enumerate(words) if is_withheld(word)), 0)
        if not place or place >= self._width or self._block_starts:
            return []
        before, after = words[:place], [word for word in words[place:] if not is_withheld(word)]
        if not after:
            return before
        for start in range(len(self._usual) - len(after), place - 1, -1):
            if self._usual.startswith(looks(after), start):
                return [*before, *[""] * (start - place), *after][: self._width]
        return []


def _texts(spans: Sequence[Span]) -> list[str]:
    return [span.text for span in spans]
