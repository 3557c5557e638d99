"""Joins the lines of a header that only spaces set apart into one heading for each column."""

from functools import cache, reduce
from itertools import zip_longest

from desk.sheets.schema import Schema, is_unit
from desk.sheets.spaced import Span

# A column's words, top to bottom.
Column = tuple[Span | None, ...]


def stack_by_position(lines: list[list[Span]]) -> list[Column]:
    widest = max(lines, key=len)
    columns: list[tuple[Span, list[Span | None]]] = [(span, [None] * len(lines)) for span in widest]
    for level, line in enumerate(lines):
        for position, span in enumerate(line):
            anchor, column = (
                columns[position] if len(line) == len(widest) else max(columns, key=lambda each: span.overlap(each[0]))
            )
            if len(line) < len(widest) and span.overlap(anchor) < -1:
                column = [None] * len(lines)
                columns.append((span, column))
            above = column[level]
            column[level] = above.joined(span) if above else span
    return [tuple(column) for _, column in sorted(columns, key=lambda each: each[0].start)]


def stack_by_names(lines: list[list[Span]], schema: Schema) -> list[Column]:
    """Keeps each line's order, and pairs the words that make a name, such as Principal over Amount."""
    columns: list[Column] = [(word,) for word in lines[-1]]
    for depth, words in enumerate(reversed(lines[:-1]), 1):
        stacked: list[Column] = []
        above = below = 0
        for upper, lower in [*_pairs(words, columns, schema), (len(words), len(columns))]:
            # Between two pairs the spare words go in order, and any that are left over are columns of their own.
            spare = zip_longest(words[above:upper], columns[below:lower])
            paired = zip(words[upper : upper + 1], columns[lower : lower + 1], strict=True)
            stacked += [(word, *(column or (None,) * depth)) for word, column in (*spare, *paired)]
            above, below = upper + 1, lower + 1
        columns = stacked
    return _with_phrases(columns, schema)


def _pairs(words: list[Span], columns: list[Column], schema: Schema) -> tuple[tuple[int, int], ...]:
    """The most pairs that name a column, as positions in the two lists."""

    @cache
    def best(upper: int, lower: int) -> tuple[tuple[int, int], ...]:
        if upper == len(words) or lower == len(columns):
            return ()
        options = [best(upper + 1, lower), best(upper, lower + 1)]
        if schema.naming(f"{words[upper].text} {_text(columns[lower])}"):
            options.insert(0, ((upper, lower), *best(upper + 1, lower + 1)))
        return max(options, key=len)

    return best(0, 0)


def _with_phrases(columns: list[Column], schema: Schema) -> list[Column]:
    """A word with nothing above or below it may end its neighbour's heading, as in Interest Rate or Amount (000s)."""
    joined = columns[:1]
    for column in columns[1:]:
        last = joined[-1]
        merged = tuple(a.joined(b) if a and b else a or b for a, b in zip(last, column, strict=True))
        shares_one_line = sum(bool(a and b) for a, b in zip(last, column, strict=True)) == 1
        if shares_one_line and (is_unit(_text(column)) or schema.naming(_text(merged))):
            joined[-1] = merged
        else:
            joined.append(column)
    return joined


def _text(column: Column) -> str:
    return reduce(Span.joined, filter(None, column)).text
