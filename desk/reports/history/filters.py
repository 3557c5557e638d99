"""Reads a search from the address."""

from collections.abc import Collection, Mapping
from datetime import datetime

from django.db.models import Q
from django.utils import timezone

from desk.common.words import quoted
from desk.reports.records.periods import Period
from desk.sheets.errors import BadCell
from desk.sheets.time_bounds import read_moment

LABELS = {"q": "Search", "venue": "Venue", "trader": "Trader", "status": "Status", "from": "From", "to": "To"}
MAX_CHARACTERS = 200
MAX_WORDS = 12


class Filters(Period):
    """In `typed`, a filter that is not set is absent."""

    since: datetime | None = None
    until: datetime | None = None

    @property
    def text(self) -> str:
        return self.typed.get("q", "")

    def equal(self, **columns: str) -> Q:
        """Takes the column that each filter applies to, such as `venue="deal__venue__name"`."""
        return Q(**{column: self.typed[name] for name, column in columns.items() if name in self.typed})

    def during(self, column: str) -> Q:
        ends = {f"{column}__gte": self.since, f"{column}__lt": self.until}
        return Q(**{lookup: moment for lookup, moment in ends.items() if moment})

    def read_times(self) -> None:
        self.since, self.until = self._moment("from"), self._moment("to")
        if self.since and self.until and self.until <= self.since:
            self.refuse("to", f"{self.typed['to']} is before From, {self.typed['from']}")

    def _moment(self, name: str) -> datetime | None:
        if name not in self.typed:
            return None
        try:
            return timezone.make_aware(read_moment(self.typed[name], today=timezone.localdate(), end=name == "to"))
        except BadCell as error:
            self.refuse(name, str(error))
            return None


def read_filters(address: Mapping[str, str], choices: Mapping[str, Collection[str]]) -> Filters:
    filters = Filters({name: text for name in LABELS if (text := address.get(name, "").strip())})
    if len(filters.text) > MAX_CHARACTERS or len(filters.text.split()) > MAX_WORDS:
        filters.refuse("q", f"it takes at most {MAX_WORDS} words and {MAX_CHARACTERS} characters", LABELS["q"])
    elif not "".join(filters.text.split()).isprintable():
        filters.refuse("q", f"{quoted(filters.text)} holds an invisible character", LABELS["q"])
    for name, known in choices.items():
        if name in filters.typed and filters.typed[name] not in known:
            filters.refuse(name, f"{quoted(filters.typed[name])} is not one of the choices")
    filters.read_times()
    return filters
