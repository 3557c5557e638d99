"""The searches, as read from the address."""

from datetime import datetime
from typing import Any

from django import forms
from django.utils import timezone

from desk.core.venues.models import JournalEntry, Venue
from desk.core.venues.sessions import MAX_NUMBER
from desk.ops.console.fix import explainer
from desk.ops.console.paging import Bounds
from desk.reports.history.filters import MAX_CHARACTERS, MAX_WORDS
from desk.sheets.errors import BadCell
from desk.sheets.time_bounds import read_moment

Kind = JournalEntry.Kind
DIRECTIONS = {"in": [Kind.RECEIVED, Kind.SET_ASIDE, Kind.GARBLED], "out": [Kind.SENT, Kind.RESENT]}
_ALL = [("", "All")]
_MAX_ID = 2**62


class Moment(forms.CharField):
    def __init__(self, label: str, *, end: bool = False) -> None:
        super().__init__(label=label, required=False, max_length=40)
        self.widget.attrs["placeholder"] = "MM/DD/YYYY HH:MM"
        self.end = end

    def clean(self, value: Any) -> datetime | None:
        if not (text := super().clean(value)):
            return None
        try:
            return timezone.make_aware(read_moment(text, today=timezone.localdate(), end=self.end))
        except BadCell as error:
            raise forms.ValidationError(f"{error}.") from None


class Search(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=MAX_CHARACTERS, widget=forms.SearchInput)
    since = Moment("From")
    until = Moment("To", end=True)
    before = forms.IntegerField(required=False, min_value=1, max_value=_MAX_ID, widget=forms.HiddenInput)
    after = forms.IntegerField(required=False, min_value=0, max_value=_MAX_ID, widget=forms.HiddenInput)

    def clean_q(self) -> list[str]:
        words: list[str] = self.cleaned_data["q"].split()
        if len(words) > MAX_WORDS:
            raise forms.ValidationError(f"It takes at most {MAX_WORDS} words.")
        return words

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until <= since:
            self.add_error("until", "It is before From.")

    @property
    def bounds(self) -> Bounds:
        return Bounds(*(self.cleaned_data[name] for name in ("since", "until", "before", "after")))


def _venues() -> list[tuple[str, str]]:
    return _ALL + list(Venue.objects.order_by("name").values_list("name", "name"))


def _types() -> list[tuple[str, str]]:
    titles = explainer().titles
    return _ALL + [(code, f"{titles[code]} ({code})") for code in sorted(titles, key=titles.__getitem__)]


class JournalSearch(Search):
    venue = forms.ChoiceField(required=False, choices=_venues)
    kind = forms.ChoiceField(
        label="Direction", required=False, choices=[*_ALL, ("in", "All in"), ("out", "All out"), *Kind.choices]
    )
    type = forms.ChoiceField(required=False, choices=_types)
    number = forms.IntegerField(required=False, min_value=0, max_value=MAX_NUMBER, widget=forms.TextInput)
    failed = forms.BooleanField(label="Failed only", required=False)
    heartbeats = forms.BooleanField(required=False)

    field_order = ["q", "venue", "kind", "type", "number", "since", "until"]

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["q"].widget.attrs["placeholder"] = "An id, or tag=value"


class AuditSearch(Search):
    actor = forms.CharField(label="Who", required=False, widget=forms.TextInput({"list": "actors"}))
    subject = forms.CharField(required=False, widget=forms.TextInput({"list": "subjects"}))
    action = forms.CharField(required=False, widget=forms.TextInput({"list": "actions"}))

    field_order = ["q", "actor", "subject", "action"]
