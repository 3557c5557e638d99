"""The rows that a search finds, newest first, with all that a page or an export shows of them."""

from datetime import timedelta
from typing import Any

from django.db.models import Aggregate, Case, Count, Exists, F, Func, Min, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Round

from desk.common import clock
from desk.reports.history import matching, outcomes
from desk.reports.history.filters import Filters
from desk.trading.book import queries as book
from desk.trading.book.models import Deal, Execution, Maturity, Quote
from desk.trading.book.transitions import WON, Status

SUPERSEDED = "superseded"
# The only executions whose par the desk owns.
STANDING_FILL = Q(~book.SET_ASIDE, current=True, status="filled")
# A deal closes after its quotes are placed, unless the venue moves its times into the past.
_MOVED_BACK_AT_MOST = timedelta(days=30)


def deals(filters: Filters) -> QuerySet[Deal]:
    """A filter chooses deals. Their figures are always those of the whole deal."""
    maturities = Maturity.objects.filter(deal=OuterRef("pk"))
    own_quotes = Quote.objects.filter(maturity__deal=OuterRef("pk"))
    fills = Execution.objects.filter(STANDING_FILL, quote__maturity__deal=OuterRef("pk"))
    found = (
        book.deals()
        .filter(is_planned=False)
        .annotate(
            due_in=_over(maturities, Min, "due_in"),
            maturity_count=_over(maturities, Count, "id"),
            quote_count=_over(own_quotes, Count, "id"),
            hit_count=_over(own_quotes.filter(status__in=WON), Count, "id"),
            bought=_over(fills, Sum, "par"),
            outcome=outcomes.of_deal(clock.now()),
        )
    )
    if by_trader := filters.equal(trader="trader__username"):
        found = found.filter(Exists(own_quotes.filter(by_trader)))
    chosen = filters.equal(venue="venue__name", status="outcome") & filters.during("due_in")
    return found.filter(chosen, matching.deals(filters.text)).order_by("-due_in", "-id")


def latest_deals(found: QuerySet[Deal], most: int) -> QuerySet[Deal]:
    """`found[:most]`, without working out every deal's due-in: none is due after it closes, which has an index."""
    closing_last: QuerySet[Any] = found.order_by("-closes_at")
    earliest = min(filter(None, closing_last.values_list("due_in", flat=True)[:most]), default=None)
    return (found.filter(closes_at__gte=earliest) if earliest else found)[:most]


def chosen_quotes(filters: Filters) -> QuerySet[Quote]:
    """Bare, for counting. Each has the alias `outcome`."""
    status = "outcome" if filters.status in outcomes.Outcome.values else "status"
    chosen = filters.equal(venue="maturity__deal__venue__name", trader="trader__username", status=status)
    found = book.quotes().alias(outcome=outcomes.of_quote())
    if filters.since:
        # This changes nothing but the speed: the deal's time has an index, and the quote's has none.
        found = found.filter(maturity__deal__closes_at__gte=filters.since - _MOVED_BACK_AT_MOST)
    return found.filter(chosen, filters.during("created_at"), matching.quotes(filters.text))


def quotes(filters: Filters) -> QuerySet[Quote]:
    bought = _over(Execution.objects.filter(STANDING_FILL, quote=OuterRef("pk")), Sum, "par")
    found = chosen_quotes(filters).annotate(bought=bought, outcome=outcomes.of_quote())
    return found.annotate(filled=Case(When(status=Status.EXECUTED, then=Round(F("bought") * 100 / F("par"), 1))))


def executions(filters: Filters) -> QuerySet[Execution]:
    status = filters.status
    found = book.executions().select_related("quote__maturity__request")
    if status:
        found = found.filter(current=False) if status == SUPERSEDED else found.filter(current=True, status=status)
    chosen = filters.equal(venue="venue__name", trader="quote__trader__username") & filters.during("received_at")
    return found.filter(chosen, matching.executions(filters.text))


def totals(quotes: QuerySet[Quote]) -> dict[str, Any]:
    """The count and par of these quotes, and the par that they bought."""
    chosen = Quote.objects.filter(pk__in=quotes.order_by().values("pk"))
    bids = chosen.aggregate(quotes=Count("id"), hits=Count("id", filter=Q(status__in=WON)), bid=Sum("par"))
    return bids | Execution.objects.filter(STANDING_FILL, quote__in=chosen).aggregate(bought=Sum("par"))


def _over(rows: QuerySet[Any], aggregate: type[Aggregate], column: str) -> Subquery:
    """An aggregate of all the rows. As a plain function, it keeps Django from grouping them."""
    return Subquery(rows.annotate(figure=Func(column, function=aggregate.function)).values("figure"))
