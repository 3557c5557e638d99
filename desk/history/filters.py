"""Reads a search from the address."""

from collections.abc import Collection, Mapping
from datetime import date, datetime, time, timedelta

from django.db.models import Q
from django.utils import timezone

from desk.common.words import quoted
from desk.records.periods import Period

LABELS = {"q": "Search", "venue": "Venue", "trader": "Trader", "status": "Status", "from": "From", "to": "To"}
MAX_CHARACTERS = 200
MAX_WORDS = 12


class Filters(Period):
    """In `typed`, a filter that is not set is absent."""

    @property
    def text(self) -> str:
        return self.typed.get("q", "")

    def equal(self, **columns: str) -> Q:
        """Takes the column that each filter applies to, such as `venue="deal__venue__name"`."""
        return Q(**{column: self.typed[name] for name, column in columns.items() if name in self.typed})

    def during(self, column: str) -> Q:
        """Both days are included whole, in the desk's zone."""
        since = Q(**{f"{column}__gte": midnight(self.first_day)}) if self.first_day else Q()
        until = Q(**{f"{column}__lt": midnight(self.last_day + timedelta(days=1))}) if self.last_day else Q()
        return since & until


def read_filters(address: Mapping[str, str], choices: Mapping[str, Collection[str]]) -> Filters:
    filters = Filters({name: text for name in LABELS if (text := address.get(name, "").strip())})
    if len(filters.text) > MAX_CHARACTERS or len(filters.text.split()) > MAX_WORDS:
        filters.refuse("q", f"it takes at most {MAX_WORDS} words and {MAX_CHARACTERS} characters", LABELS["q"])
    elif not "".join(filters.text.split()).isprintable():
        filters.refuse("q", f"{quoted(filters.text)} holds an invisible character", LABELS["q"])
    for name, known in choices.items():
        if name in filters.typed and filters.typed[name] not in known:
            filters.refuse(name, f"{quoted(filters.typed[name])} is not one of the choices")
    filters.read_days()
    return filters


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())
