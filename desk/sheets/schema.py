"""The columns that a caller wants from a table, and the headings that name each."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from desk.sheets.dates import DAY_IN_TEXT
from desk.sheets.limits import LONGEST_VALUE
from desk.sheets.marks import FOOTNOTE_SIGNS

_THOUSANDS = r"(?<![\d,.])(?:000['’]?s?(?: omitted)?|1,?000['’]?s)(?![\d,])|thousands|[($] ?[mk]\b"
_MILLIONS = r"000,000['’]?s?|millions|[($] ?mm\b|\bmm$"
# A call date is not the date, nor a taxable equivalent yield the yield.
QUALIFIERS = {"call", "first", "next", "dated", "equivalent", "average", "avg", "prior", "previous", "cumulative"}

_UNIT_WORDS = re.compile(rf"\bin\b|{_MILLIONS}|{_THOUSANDS}|\b(?:usd|dollars|bps?|pct|percent)\b|{DAY_IN_TEXT}|\b[mk]$")
_UNITS_IN_HEADING = {
    10**6: re.compile(_MILLIONS, re.IGNORECASE),
    1000: re.compile(rf"{_THOUSANDS}|[ _][mk]$", re.IGNORECASE),
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NOT_IN_A_KEY = re.compile(rf"[^\w/]|[_{FOOTNOTE_SIGNS}]")
_BRACKETED_FOOTNOTE = re.compile(r"[(\[]\w[)\]]")


class Naming(NamedTuple):
    """Sorts best first: by the caller's order of names, then by how much of the heading had to be ignored."""

    rank: int
    looseness: int
    column: str


@dataclass(frozen=True)
class Schema:
    # Each column's names, best first. Its key is a name too.
    columns: Mapping[str, Sequence[str]]
    # A header needs one column from each of these groups.
    required: Sequence[Collection[str]]
    # Every row has numbers or dates, so a row of words is not data.
    numeric: bool = False
    # Columns whose marks can only be decimal marks.
    rates: Collection[str] = ()
    # Columns of dollars, whose headings may put them in thousands or millions.
    amounts: Collection[str] = ()
    # How a row begins that states a term, such as "Dated", and is not data.
    labels: re.Pattern[str] | None = None
    # A heading under which pairs of figures are a schedule, and not data.
    schedule: re.Pattern[str] | None = None
    # For rows that have no header: the first one's index, and their headings, if their looks show them.
    unheaded: Callable[[list[list[str]]], tuple[int, list[str]] | None] | None = None
    # The column that a header may leave unnamed in its first corner.
    corner: str = ""
    # Reads a row that is written as a sentence into its columns, or gives none. It also gets the next line.
    sentence: Callable[[str, str], dict[str, str]] | None = None
    _known: dict[str, Naming | None] = field(default_factory=dict)

    @cached_property
    def _names(self) -> dict[str, tuple[int, str]]:
        names = {_key(column): (len(given), column) for column, given in self.columns.items()}
        for column, given in self.columns.items():
            names |= {_key(name): (rank, column) for rank, name in reversed(list(enumerate(given)))}
        names.pop("", None)
        return names

    def naming(self, heading: str) -> Naming | None:
        if len(heading) > LONGEST_VALUE or not heading:
            return None
        if heading not in self._known:
            self._known[heading] = self._look_up(heading)
        return self._known[heading]

    def lacks(self, found: Collection[str]) -> list[Collection[str]]:
        return [group for group in self.required if not any(column in found for column in group)]

    def name_of(self, column: str) -> str:
        """The name to show for a column: its key if that is a heading, since the first heading may be rare."""
        names = self.columns[column]
        return next((name for name in names if _key(name) == _key(column)), next(iter(names), column))

    def describe(self, group: Collection[str]) -> str:
        return " or ".join(f"“{self.name_of(column)}”" for column in group)

    def _look_up(self, heading: str) -> Naming | None:
        heading = " ".join(heading.casefold().split())
        if found := self._names.get(_key(heading)):
            return Naming(found[0], 0, found[1])
        if QUALIFIERS.intersection(re.findall(r"\w+", " ".join(_BRACKETS.findall(heading)))):
            return None
        bare = _key(_UNIT_WORDS.sub("", _BRACKETS.sub(" ", heading).replace("_", " ")))
        # A footnote's raised digit comes down when it is copied.
        found = self._names.get(bare) or (self._names.get(bare[:-1]) if bare[-1:].isdigit() else None)
        return Naming(found[0], 1, found[1]) if found else None


def unit_in(heading: str) -> int | None:
    return next((unit for unit, pattern in _UNITS_IN_HEADING.items() if pattern.search(heading)), None)


def is_unit(text: str) -> bool:
    """True for what only qualifies a heading, such as `(000s)`, `%`, `(1)` or `(February 1)`."""
    if len(text) > LONGEST_VALUE or (text[:1].isdigit() and not text.startswith("000")):
        return False
    return not _key(_UNIT_WORDS.sub("", _BRACKETED_FOOTNOTE.sub("", text.casefold())))


def _key(name: str) -> str:
    return _NOT_IN_A_KEY.sub("", name.casefold())
