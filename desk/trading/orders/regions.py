from datetime import datetime
from typing import Any

from desk.common import clock
from desk.core.live.regions import TIME, number_in, region
from desk.core.people import audit
from desk.core.venues.halts import halt_of
from desk.core.venues.queries import link_of
from desk.trading.orders import blotter, queries, wording
from desk.trading.orders.actions.work import SEND_WITHIN
from desk.trading.orders.models import Fill, Request
from desk.trading.orders.positions import fills_of, incomplete_venues, positions

LATEST_FILLS = 30
MOST_POSITIONS = 200
MOST_LINES = 300


@region("exchanges", "trading/orders/live/exchanges.html", follows=["venues", "halts", TIME])
def exchanges(_argument: str, now: datetime) -> dict[str, Any]:
    states = [(venue, link_of(venue, now), halt_of(venue.pk)) for venue in queries.exchanges()]
    return {"exchanges": states, "send_within": SEND_WITHIN}


@region("orders", "trading/orders/live/orders.html", follows=["order", "venues"])
def orders(argument: str, now: datetime) -> dict[str, Any]:
    view, page = blotter.read_view(argument)
    if view == "fills":
        fills, more = blotter.page_of(page, Fill.objects.select_related("venue", "order__trader").order_by("-id"))
        listed: dict[str, Any] = {"fills": fills}
    else:
        found, more = blotter.page_of(page, *blotter.orders_in(view, now))
        listed = {"rows": blotter.rows_of(found)}
    return listed | {"show": view, "newer": page - 1, "older": more and page + 1, "day_ends": _day_ends(now)}


@region("positions", "trading/orders/live/positions.html", follows=["order"])
def day(_argument: str, now: datetime) -> dict[str, Any]:
    today = clock.market_date(now)
    found = positions(today, today)
    return {
        "positions": found[:MOST_POSITIONS],
        "more_positions": len(found[MOST_POSITIONS:]),
        "incomplete_venues": incomplete_venues(today),
        "fills": fills_of(today, today)[:LATEST_FILLS],
        "counts": blotter.open_counts(),
        "day_ends": _day_ends(now),
    }


@region("order", "trading/orders/live/order.html", follows=["order:{}"])
def order(argument: str, _now: datetime) -> dict[str, Any]:
    found = queries.get_order(number_in(argument))
    chain = list(found.requests.order_by("id"))
    terms = {request.ref: request.terms for request in chain}
    fills, timeline = found.fills.order_by("-id"), audit.timeline(found.subject)
    return {
        "row": blotter.rows_of([found])[0],
        "order": found,
        "terms": wording.labelled(found.dialect, found.terms),
        "chain": [
            (request, wording.changes(found.dialect, terms.get(request.original_ref, {}), request.terms))
            if request.kind == Request.Kind.REPLACE
            else (request, "")
            for request in chain
        ],
        "fills": fills[:MOST_LINES],
        "earlier_fills": fills[MOST_LINES:].count(),
        "timeline": list(timeline.reverse()[:MOST_LINES])[::-1],
        "earlier_entries": timeline[MOST_LINES:].count(),
    }


def _day_ends(now: datetime) -> datetime:
    return now.astimezone(clock.MARKET_ZONE).replace(hour=23, minute=59, second=59, microsecond=999_999)
