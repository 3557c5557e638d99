"""The searches, as read from the address."""

from collections.abc import Mapping

from django import forms

from desk.core.venues.models import JournalEntry, Venue
from desk.core.venues.sessions import MAX_NUMBER
from desk.ops.console.fix import explainer
from desk.ops.console.paging import Bounds
from desk.reports.filters import FilterForm, MenuField, MomentField, SearchField

Kind = JournalEntry.Kind
DIRECTIONS = {"in": [Kind.RECEIVED, Kind.SET_ASIDE, Kind.GARBLED], "out": [Kind.SENT, Kind.RESENT]}
_MAX_ID = 2**62


class Search(FilterForm):
    ends = ("since", "until")

    q = SearchField()
    since = MomentField("From")
    until = MomentField("To", end=True)
    before = forms.IntegerField(required=False, min_value=1, max_value=_MAX_ID, widget=forms.HiddenInput)
    after = forms.IntegerField(required=False, min_value=0, max_value=_MAX_ID, widget=forms.HiddenInput)

    @property
    def words(self) -> list[str]:
        return str(self.cleaned_data["q"]).split()

    @property
    def bounds(self) -> Bounds:
        return Bounds(*(self.cleaned_data[name] for name in ("since", "until", "before", "after")))


class JournalSearch(Search):
    q = SearchField("An id, or tag=value")
    kind = MenuField("Direction", {"in": "All in", "out": "All out", **dict(Kind.choices)})
    number = forms.IntegerField(required=False, min_value=0, max_value=MAX_NUMBER, widget=forms.TextInput)
    failed = forms.BooleanField(label="Failed only", required=False)
    heartbeats = forms.BooleanField(required=False)

    def __init__(self, address: Mapping[str, str]) -> None:
        super().__init__(address)
        titles, venues = explainer().titles, Venue.objects.order_by("name").values_list("name", "name")
        types = {code: f"{titles[code]} ({code})" for code in sorted(titles, key=titles.__getitem__)}
        self.fields |= {"venue": MenuField("Venue", dict(venues)), "type": MenuField("Type", types)}
        self.order_fields(["q", "venue", "kind", "type", "number", "since", "until"])


class AuditSearch(Search):
    actor = forms.CharField(label="Who", required=False, widget=forms.TextInput({"list": "actors"}))
    subject = forms.CharField(required=False, widget=forms.TextInput({"list": "subjects"}))
    action = forms.CharField(required=False, widget=forms.TextInput({"list": "actions"}))
    field_order = ["q", "actor", "subject", "action"]
