"""Finding rows of the book."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Prefetch, Q, QuerySet, Sum

from desk.book.models import Deal, Execution, Maturity, Quote
from desk.common.errors import NotFound
from desk.common.words import quoted


def get_deal(deal_id: int) -> Deal:
    """The id of a deal that was merged away leads to the one that took it in."""
    if not (deal := Deal.objects.select_related("venue").filter(pk=deal_id).first()):
        raise NotFound(f"There is no deal {deal_id}.")
    return get_deal(deal.merged_into_id) if deal.merged_into_id else deal


def ids_merged_into(deals: Iterable[Deal]) -> defaultdict[int, list[int]]:
    """Each deal's own id and those that it took in, which a browser may still know it by."""
    known_as = defaultdict(list, {deal.pk: [deal.pk] for deal in deals})
    for old, new in Deal.objects.filter(merged_into__in=list(known_as)).values_list("id", "merged_into__id"):
        known_as[new].append(old)
    return known_as


def get_quote(ref: str) -> Quote:
    if not ref.isprintable() or not (quote := quotes().filter(ref=ref).first()):
        raise NotFound(f"There is no quote {quoted(ref)}.")
    return quote


def get_execution(execution_id: int) -> Execution:
    if not (execution := executions().filter(pk=execution_id).first()):
        raise NotFound(f"There is no execution {execution_id}.")
    return execution


def deals() -> QuerySet[Deal]:
    return Deal.objects.filter(merged_into=None).select_related("venue").order_by("-id")


def quotes() -> QuerySet[Quote]:
    related = ("trader", "replaces", "statement", "maturity__request", "maturity__deal__venue")
    return Quote.objects.select_related(*related).order_by("-id")


def executions() -> QuerySet[Execution]:
    return Execution.objects.select_related(
        "venue", "quote__trader", "quote__statement", "quote__maturity__deal__venue"
    ).order_by("-id")


def unmatched_executions() -> QuerySet[Execution]:
    return executions().filter(quote=None, current=True, settled_by="", approved_by="")


def bought_by_deal(deals: Iterable[Deal]) -> defaultdict[int, Decimal]:
    fills = Execution.objects.filter(quote__maturity__deal__in=list(deals), current=True, status="filled")
    return defaultdict(Decimal, fills.values_list("quote__maturity__deal").annotate(Sum("par")))


def unsettled_fills(today: date) -> QuerySet[Execution]:
    """Also those with no settlement date, while they are recent. What an admin has set aside is not ours."""
    fills = executions().filter(current=True, status="filled").exclude(~Q(settled_by=""), quote=None, approved_by="")
    return fills.filter(Q(settles_on__gte=today) | Q(settles_on=None, trade_date__gt=today - timedelta(days=60)))


def current_executions() -> "Prefetch[str, QuerySet[Execution], str]":
    return Prefetch("executions", Execution.objects.filter(current=True).order_by("id"))


def maturities_of(deal: Deal) -> list[Maturity]:
    """In the order in which the venue sent them, each with its quotes, newest first."""
    own = (
        Quote.objects.select_related("trader", "replaces", "statement")
        .prefetch_related(current_executions())
        .order_by("-id")
    )
    return list(deal.maturities.select_related("request").prefetch_related(Prefetch("quotes", own)).order_by("id"))


def live_quotes(maturity: Maturity) -> list[Quote]:
    return [quote for quote in maturity.quotes.all() if quote.is_live]


def newest_live_quote(maturity: Maturity) -> Quote | None:
    return next(iter(live_quotes(maturity)), None)


def leading_quote(maturity: Maturity) -> Quote | None:
    """The newest live one, else the newest."""
    return next(iter([*live_quotes(maturity), *maturity.quotes.all()]), None)


def link_candidates(execution: Execution, most: int = 12) -> list[Quote]:
    """The venue's quotes that an execution may belong to, likeliest first."""
    report = execution.report
    names = report.security.identifiers if report.security else []
    own = quotes().filter(maturity__request__venue=execution.venue).exclude(pk=execution.quote_id or 0)
    recent = own.exclude(status__in=["executed", "queued", "unsent"])[:200]
    found = {quote.pk: quote for quote in [*own.filter(maturity__identifiers__overlap=names)[:most], *recent]}

    def likeness(quote: Quote) -> tuple[bool, ...]:
        same_security = bool(set(names) & set(quote.maturity.identifiers))
        return same_security, quote.bid_yield == report.yield_, quote.status == "hit", quote.par == report.par

    return sorted(found.values(), key=likeness, reverse=True)[:most]
