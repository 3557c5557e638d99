"""The live parts of the traders' and admins' pages."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet, prefetch_related_objects

from desk.common.clock import market_date
from desk.common.errors import NotFound
from desk.core.alarms.queries import open_alarms
from desk.core.live.regions import number_in, region
from desk.core.people import audit
from desk.core.venues.queries import link_of, links
from desk.portfolio.accounts.models import Account
from desk.portfolio.curves.actions import SUBJECT as CURVE
from desk.portfolio.curves.queries import current_curve
from desk.trading.book import queries, scale_versions
from desk.trading.book.display import summaries, week
from desk.trading.book.display.scale import ScaleRow, features_of, scale_rows, shared_terms
from desk.trading.book.display.status_label import StatusLabel, pass_label
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.passes import PassStatus, is_declined, pass_statuses
from desk.trading.book.transitions import LIVE, WON, Status

BOARD_ROWS = 200
CLOSED_ROWS = 12
PAGE_ROWS = 100
QUOTE_FILTERS = {"all": Q(), "live": Q(status__in=LIVE), "won": Q(status__in=WON)}

M = TypeVar("M", bound=Model)


@region("board", "trading/book/live/board.html", follows=["deal", "alarms", "venues"])
def board(_argument: str, now: datetime) -> dict[str, Any]:
    active = summaries.active(now)
    over = (
        queries.deals()
        .filter(closes_at__lte=now, is_planned=False)
        .exclude(pk__in=[summary.deal.pk for summary in active])
    )
    opened = [summary for summary in active if summary.phase == "open"]
    firm = [summary for summary in active if summary.phase != "open"]
    return {
        "open": opened[:BOARD_ROWS],
        "more_open": max(len(opened) - BOARD_ROWS, 0),
        # Where we have nothing at stake, the firm time is not urgent.
        "firm": sorted(firm, key=lambda summary: not (summary.live or summary.counts[Status.HIT]))[:BOARD_ROWS],
        "more_firm": max(len(firm) - BOARD_ROWS, 0),
        "closed": summaries.summarise(list(over.order_by("-closes_at")[:CLOSED_ROWS]), now)[::-1],
        "merges": summaries.mergeable(active),
        "week": week.week_ahead(active, now),
        "today": market_date(now),
        "links": links(now),
    }


@dataclass(frozen=True)
class Row:
    maturity: Maturity
    scale: ScaleRow
    takes_orders: bool
    takes_cancels: bool
    # Every quote that carries risk, or else the latest.
    quotes: list[Quote]
    # The one that typing in this row would amend.
    live: Quote | None
    can_pass: bool
    passed: StatusLabel | None

    @classmethod
    def of(cls, maturity: Maturity, scale: ScaleRow, pass_status: PassStatus | None, now: datetime) -> "Row":
        own = list(maturity.bids)
        shown = [quote for quote in own if quote.is_live or quote.status in WON]
        if own and own[0] not in shown and (not shown or own[0].status in (Status.REJECTED, Status.UNSENT)):
            shown.insert(0, own[0])
        live = queries.newest_live_quote(maturity)
        passed = pass_label(pass_status, link_up=link_of(maturity.deal.venue, now).up) if pass_status else None
        rules = maturity.rules
        is_open = rules.takes_orders(maturity, now) and not maturity.withdrawn
        can_pass = is_open and not (live or is_declined(pass_status) or (maturity.by_hand and own))
        return cls(maturity, scale, is_open, rules.takes_cancels(maturity, now), shown, live, can_pass, passed)


@region("deal", "trading/book/live/deal.html", follows=["deal:{}", "alarms", "venues", CURVE])
def deal(argument: str, now: datetime) -> dict[str, Any]:
    found = queries.get_deal(number_in(argument))
    if found.pk != number_in(argument):
        return {"merged_into": found}
    if found.is_planned:
        return {"planned": found, "day": market_date(found.closes_at)}
    maturities = queries.maturities_of(found)
    passes = pass_statuses(maturities, now)
    scale = scale_rows(maturities, curve := current_curve())
    rows = [Row.of(one, its, passes.get(one.pk), now) for one, its in zip(maturities, scale, strict=True)]
    filled = [quote for row in rows for quote in row.quotes if not quote.is_live]
    prefetch_related_objects(filled, queries.current_executions())
    summary = summaries.summarise([found], now)[0]
    shared, columns = shared_terms(maturities, scale)
    return {
        "deal": found,
        "curve": curve,
        "curve_is_stale": curve and curve.is_stale(now),
        "has_accounts": Account.objects.exists(),
        "undated": not all(row.maturity.matures_on for row in rows),
        "summary": summary,
        "plans": [one for one in week.week_ahead([summary], now) if one.likely] if summary.deadline else [],
        **(_by_hand(found, maturities) if found.by_hand else {}),
        "rows": rows,
        "requests": list(dict.fromkeys(row.maturity.request.ref for row in rows)),
        "features": [*shared, *features_of(maturities)],
        "columns": columns,
        "mixed_times": len({(row.maturity.due_in, row.maturity.firm_until) for row in rows}) > 1,
        "has_scale": any(row.maturity.par_offered or row.maturity.scale_yield for row in rows),
        "takes_orders": any(row.takes_orders for row in rows),
        "can_cancel": any(row.live and row.takes_cancels for row in rows),
        "can_pass": any(row.can_pass for row in rows),
        "alarms": open_alarms().filter(subject=found.subject),
        "link": link_of(found.venue, now),
    }


def _by_hand(found: Deal, maturities: list[Maturity]) -> dict[str, Any]:
    latest = [scale_versions.levels_of(one) for one in found.versions.defer("wire").order_by("-id")[:2]]
    return {
        "changes": scale_versions.changes_between(*reversed(latest)) if latest[1:] else {},
        "has_takedowns": any(maturity.takedown for maturity in maturities),
        "has_given": any(quote.telephoned for maturity in maturities for quote in maturity.bids),
    }


@region("quotes", "trading/book/live/quotes.html", follows=["deal", "venues"])
def quotes(argument: str, now: datetime) -> dict[str, Any]:
    name, _, number = argument.partition("-")
    if name not in QUOTE_FILTERS:
        raise NotFound("The blotter has no such view.")
    found = queries.quotes().filter(QUOTE_FILTERS[name]).prefetch_related(queries.current_executions())
    return _page(found, number_in(number)) | {"show": name}


@region("executions", "trading/book/live/executions.html", follows=["executions", "deal"])
def executions(argument: str, now: datetime) -> dict[str, Any]:
    return _page(queries.executions(), number_in(argument)) | {"show": "executions"}


@region("quote", "trading/book/live/quote.html", follows=["deal", "venues"])
def quote(argument: str, now: datetime) -> dict[str, Any]:
    found = queries.get_quote(argument)
    return {
        "quote": found,
        "maturity": found.maturity,
        "phase": found.maturity.phase(now),
        "takes_cancels": found.maturity.rules.takes_cancels(found.maturity, now),
        "timeline": audit.timeline(found.subject),
        "replacements": found.replacements.order_by("id"),
        "executions": found.executions.order_by("id"),
    }


@region("execution", "trading/book/live/execution.html", follows=["executions", "deal"])
def execution(argument: str, now: datetime) -> dict[str, Any]:
    found = queries.get_execution(number_in(argument))
    subjects = [found.subject, *([found.quote.subject] if found.quote else [])]
    return {"execution": found, "report": found.report, "quote": found.quote, "timeline": audit.timeline(*subjects)}


def _page(rows: QuerySet[M], number: int) -> dict[str, Any]:
    """Fetches one extra row to learn if there is a next page, without counting the whole history."""
    start = (min(max(number, 1), 10**6) - 1) * PAGE_ROWS
    found = list(rows[start : start + PAGE_ROWS + 1])
    return {"rows": found[:PAGE_ROWS], "newer": max(number - 1, 0), "older": number + 1 if found[PAGE_ROWS:] else 0}
