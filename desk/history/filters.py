"""Reads a search from the address. What was typed is kept beside what it means, to be shown again."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from django.db.models import Q
from django.utils import timezone

from desk.book.entry import BadValue, read_date
from desk.common.errors import Problem
from desk.common.words import quoted

LABELS = {"q": "Search", "venue": "Venue", "trader": "Trader", "status": "Status", "from": "From", "to": "To"}
MAX_CHARACTERS = 200
MAX_WORDS = 12


@dataclass
class Filters:
    # By the names in LABELS. A filter that is not set is absent.
    typed: dict[str, str]
    first_day: date | None = None
    last_day: date | None = None
    problems: list[Problem] = field(default_factory=list)

    @property
    def text(self) -> str:
        return self.typed.get("q", "")

    def equal(self, **columns: str) -> Q:
        """Takes the column that each filter applies to, such as `venue="deal__venue__name"`."""
        return Q(**{column: self.typed[name] for name, column in columns.items() if name in self.typed})

    def during(self, column: str) -> Q:
        """Both days are included whole, in the desk's zone."""
        since = Q(**{f"{column}__gte": _midnight(self.first_day)}) if self.first_day else Q()
        until = Q(**{f"{column}__lt": _midnight(self.last_day + timedelta(days=1))}) if self.last_day else Q()
        return since & until

    def refuse(self, name: str, cause: str) -> None:
        self.problems.append(Problem(name, f"{LABELS[name]}: {cause}."))


def read_filters(address: Mapping[str, str], choices: Mapping[str, Collection[str]]) -> Filters:
    filters = Filters({name: text for name in LABELS if (text := address.get(name, "").strip())})
    if len(filters.text) > MAX_CHARACTERS or len(filters.text.split()) > MAX_WORDS:
        filters.refuse("q", f"it takes at most {MAX_WORDS} words and {MAX_CHARACTERS} characters")
    elif not "".join(filters.text.split()).isprintable():
        filters.refuse("q", f"{quoted(filters.text)} holds an invisible character")
    for name, known in choices.items():
        if name in filters.typed and filters.typed[name] not in known:
            filters.refuse(name, f"{quoted(filters.typed[name])} is not one of the choices")
    filters.first_day, filters.last_day = _day(filters, "from"), _day(filters, "to")
    if filters.first_day and filters.last_day and filters.last_day < filters.first_day:
        filters.refuse("to", f"{filters.last_day:%m/%d/%Y} is before From, {filters.first_day:%m/%d/%Y}")
    return filters


def _day(filters: Filters, name: str) -> date | None:
    try:
        return read_date(filters.typed[name]) if name in filters.typed else None
    except BadValue as error:
        filters.refuse(name, str(error))
        return None


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())
