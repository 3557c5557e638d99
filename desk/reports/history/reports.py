"""The tabs at /history/."""

from typing import Any, ClassVar

from django.contrib.postgres.expressions import ArraySubquery
from django.core.paginator import Paginator
from django.db.models import OuterRef, QuerySet, Sum

from desk.core import paging
from desk.reports.history import columns, queries
from desk.reports.history.filters import Filters
from desk.reports.history.hit_rate import NamedTally, hit_rates
from desk.reports.history.outcomes import DealOutcome, Outcome
from desk.reports.report import Report, days_ago
from desk.trading.book.models import Deal, Execution, Quote, Request
from desk.trading.book.transitions import Status

# The hit rate opens on this many days, so that it does not slow as the years pass.
USUAL_DAYS = 90


class HistoryReport(Report):
    form: Filters
    statuses: ClassVar[dict[str, str]]
    most_counted = 20_000

    def make_form(self) -> Filters:
        return Filters(self.address, self.statuses)

    def keeps(self, name: str, other: type[Report]) -> bool:
        if name in self.form.ends and other is not type(self):
            return bool(self.form.data[name])  # so that an unfiltered hit rate opens on its usual days
        return name != "status" or self.address[name] in getattr(other, "statuses", ())

    def context(self) -> dict[str, Any]:
        return self.paged(self.rows())

    def paged(self, rows: Any) -> dict[str, Any]:
        """Counts and totals only so far, so that the work does not grow with the history."""
        paginator = Paginator(rows, paging.PAGE_ROWS)
        count = rows.order_by().values("pk")[: self.most_counted + 1].count()
        paginator.count = min(count, self.most_counted)
        more: dict[str, Any] = {"has_more": True} if count > self.most_counted else {"totals": self.totals()}
        return {"page": paginator.get_page(self.address.get("page")), **more}

    def totals(self) -> dict[str, Any]:
        return queries.totals(queries.chosen_quotes(self.form))


class Deals(HistoryReport):
    name, label, dated_by, noun = "deals", "Deals", "Due-in", "deal"
    template, columns = "reports/history/deals.html", columns.DEALS
    statuses = dict(DealOutcome.choices)

    def rows(self) -> QuerySet[Deal]:
        refs = ArraySubquery(Request.objects.filter(deal=OuterRef("pk")).order_by("id").values("ref"))
        return queries.deals(self.form).annotate(request_refs=refs)

    def context(self) -> dict[str, Any]:
        paged = self.paged(found := queries.deals(self.form))
        if (page := paged["page"]).has_next():
            page.object_list = queries.latest_deals(found, page.end_index())[page.start_index() - 1 :]
        return paged

    def totals(self) -> dict[str, Any]:
        return queries.totals(Quote.objects.filter(maturity__deal__in=queries.deals(self.form).order_by().values("pk")))


class Quotes(HistoryReport):
    name, label, dated_by, noun = "quotes", "Quotes", "Placed", "quote"
    template, columns = "reports/history/quotes.html", columns.QUOTES
    statuses = dict(Outcome.choices) | {status.value: status.label.capitalize() for status in Status}
    statuses |= {Status.HIT: "Hit, awaiting execution", Outcome.MISSED: "Missed, in any way"}

    def rows(self) -> QuerySet[Quote]:
        return queries.quotes(self.form)


class Executions(HistoryReport):
    name, label, dated_by, noun = "executions", "Executions", "Received", "execution"
    template, columns = "reports/history/executions.html", columns.EXECUTIONS
    statuses = {word: word.capitalize() for word in ("filled", "cancelled", "rejected", "expired", queries.SUPERSEDED)}

    def rows(self) -> QuerySet[Execution]:
        return queries.executions(self.form)

    def totals(self) -> dict[str, Any]:
        return self.rows().filter(queries.STANDING_FILL).aggregate(bought=Sum("par"))


class HitRate(HistoryReport):
    name, label, dated_by, noun = "hit-rate", "Hit rate", "Placed", "quote"
    template, columns = "reports/history/hit_rate.html", columns.HIT_RATES
    statuses = Quotes.statuses

    def make_form(self) -> Filters:
        unfiltered = not self.exporting and self.address.keys() <= {"show"}
        return Filters({"from": days_ago(USUAL_DAYS)} if unfiltered else self.address, self.statuses)

    def rows(self) -> list[NamedTally]:
        rates = hit_rates(self.form)
        groups = {"desk": {"All": rates.desk}} | rates.by
        return [NamedTally(by, name, tally) for by, named in groups.items() for name, tally in named.items()]

    def context(self) -> dict[str, Any]:
        rates = hit_rates(self.form)
        # As pairs, since a template would take a trader named "items" for the method.
        return {"rates": rates, "groups": [(by, list(tallies.items())) for by, tallies in rates.by.items()]}


TABS = [Deals, Quotes, Executions, HitRate]
