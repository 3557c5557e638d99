from collections.abc import Mapping
from datetime import datetime

from django.db.models import Exists, OuterRef, Q

from desk.core.people.models import Role, User
from desk.reports.filters import FilterForm, MenuField, MomentField, SearchField
from desk.trading.book.models import Quote
from desk.trading.orders.queries import underwriters


class Filters(FilterForm):
    q = SearchField("Issuer, state, CUSIP or any id")

    def __init__(self, address: Mapping[str, str], statuses: Mapping[str, str]) -> None:
        super().__init__(address)
        # Former traders too, since their quotes remain.
        has_quoted = Exists(Quote.objects.filter(trader=OuterRef("pk")))
        traders = User.objects.filter(Q(roles__contains=[Role.TRADER]) | has_quoted).values_list("username", flat=True)
        self.fields |= {
            "venue": MenuField("Venue", {name: name for name in underwriters().values_list("name", flat=True)}),
            "trader": MenuField("Trader", {name: name for name in sorted(traders, key=str.lower)}),
            "status": MenuField("Status", statuses),
            "from": MomentField("From"),
            "to": MomentField("To", end=True),
        }

    @property
    def text(self) -> str:
        return str(self.cleaned_data["q"])

    @property
    def status(self) -> str:
        return str(self.cleaned_data["status"])

    @property
    def since(self) -> datetime | None:
        since: datetime | None = self.cleaned_data["from"]
        return since

    def during(self, column: str) -> Q:
        return self.equal(**{"from": f"{column}__gte", "to": f"{column}__lt"})
