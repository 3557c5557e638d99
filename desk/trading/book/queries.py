"""Finding rows of the book."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Prefetch, Q, QuerySet, Sum

from desk.common import sql
from desk.common.errors import NotFound
from desk.common.words import quoted
from desk.core.people.models import User
from desk.core.venues.queries import VENUES
from desk.trading.book.models import Deal, Execution, Maturity, Quote, Request, Statement

SET_ASIDE = ~Q(settled_by="") & Q(quote=None, approved_by="")
DEALS, QUOTES = sql.Columns(Deal, "d"), sql.Columns(Quote, "q")
_MATURITIES = sql.Columns(Maturity, "m", without=["versions", "stated_at", "stated_in_entry", "next_deadline"])
_REQUESTS, _STATEMENTS = sql.Columns(Request, "r"), sql.Columns(Statement, "s")
_TRADERS = sql.Columns(User, "u", without={field.name for field in User._meta.fields} - {"id", "username"})


def get_deal(deal_id: int) -> Deal:
    """The id of a deal that was merged away leads to the one that took it in."""
    if not (deal := next(iter(deals_numbered([deal_id])), None)):
        raise NotFound(f"There is no deal {deal_id}.")
    return get_deal(deal.merged_into_id) if deal.merged_into_id else deal


def deals_numbered(deal_ids: list[int]) -> list[Deal]:
    return deals_where("d.id = ANY(%s)", deal_ids) if deal_ids else []


def deals_where(condition: str, *parameters: object) -> list[Deal]:
    """With their venues."""
    with_venues = "FROM book_deal d JOIN venues_venue v ON v.id = d.venue_id"
    return DEALS.select(f"{with_venues} WHERE {condition}", *parameters, venue=VENUES)


def ids_merged_into(deals: Iterable[Deal]) -> defaultdict[int, list[int]]:
    """Each deal's own id and those that it took in, which a browser may still know it by."""
    known_as = defaultdict(list, {deal.pk: [deal.pk] for deal in deals})
    for old, new in sql.run("SELECT id, merged_into_id FROM book_deal WHERE merged_into_id = ANY(%s)", list(known_as)):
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
    # Planning the joins to a quote that they lack would cost more than the query.
    unmatched = Execution.objects.filter(quote=None, current=True, settled_by="", approved_by="")
    return unmatched.select_related("venue").order_by("-id")


def bought_by_deal(deal_ids: Iterable[int]) -> defaultdict[int, Decimal]:
    statement = """
        SELECT m.deal_id, sum(e.par)
        FROM book_execution e JOIN book_quote q ON q.id = e.quote_id JOIN book_maturity m ON m.id = q.maturity_id
        WHERE m.deal_id = ANY(%s) AND e.current AND e.status = 'filled' GROUP BY m.deal_id
    """
    return defaultdict(Decimal, sql.run(statement, list(deal_ids)))


def bought_by_maturity(maturity_ids: Iterable[int]) -> QuerySet[Execution, tuple[int, Decimal, Decimal]]:
    """The par and the cash of each maturity's current fills."""
    fills = Execution.objects.filter(quote__maturity__in=list(maturity_ids), current=True, status="filled")
    return fills.values_list("quote__maturity").annotate(Sum("par"), Sum("cash"))


def unsettled_cash(today: date) -> defaultdict[date | None, Decimal]:
    """Cash due by settlement date. An undated fill counts while it is recent, and one set aside never does."""
    recent = today - timedelta(days=60)
    fills = Execution.objects.filter(~SET_ASIDE, current=True, status="filled")
    due = fills.filter(Q(settles_on__gte=today) | Q(settles_on=None, trade_date__gt=recent))
    return defaultdict(Decimal, due.values_list("settles_on").annotate(Sum("cash")))


def current_executions() -> "Prefetch[str, QuerySet[Execution], str]":
    return Prefetch("executions", Execution.objects.filter(current=True).order_by("id"))


def maturities_of(deal: Deal) -> list[Maturity]:
    """The maturities in the venue's order, or by date in a deal by hand, each with its `bids`."""
    in_deal = "FROM book_maturity m JOIN book_request r ON r.id = m.request_id WHERE m.deal_id = %s ORDER BY m.id"
    maturities = {maturity.pk: maturity for maturity in _MATURITIES.select(in_deal, deal.pk, request=_REQUESTS)}
    for maturity in maturities.values():
        maturity.deal, maturity.bids = deal, []
    on_them = """
        FROM book_quote q JOIN people_user u ON u.id = q.trader_id LEFT JOIN book_statement s ON s.id = q.statement_id
        WHERE q.maturity_id = ANY(%s) ORDER BY q.id DESC
    """
    bids = {one.pk: one for one in QUOTES.select(on_them, list(maturities), trader=_TRADERS, statement=_STATEMENTS)}
    for quote in bids.values():
        quote.maturity = maturities[quote.maturity_id]
        quote.maturity.bids.append(quote)
        if quote.replaces_id:
            quote.replaces = bids[quote.replaces_id]
    # A repricing may add a maturity between two others.
    return sorted(maturities.values(), key=lambda one: (deal.by_hand and one.typed_date) or date.max)


def live_quotes(maturity: Maturity) -> list[Quote]:
    return [quote for quote in maturity.bids if quote.is_live]


def newest_live_quote(maturity: Maturity) -> Quote | None:
    return next(iter(live_quotes(maturity)), None)


def leading_quote(maturity: Maturity) -> Quote | None:
    """The newest live one, else the newest."""
    return next(iter([*live_quotes(maturity), *maturity.bids]), None)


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
