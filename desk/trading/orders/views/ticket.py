"""The ticket. Its read-back holds the terms and a key, so exactly what was read is sent, and only once."""

import secrets
from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from desk.common import clock
from desk.common.errors import Invalid
from desk.common.replies import done
from desk.core.forms import Form, Text, texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role, User
from desk.core.venues.halts import require_not_halted
from desk.core.venues.models import Venue
from desk.trading.orders import blotter, queries
from desk.trading.orders.actions import trading
from desk.trading.orders.dialect import Dialect
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.limits.checking import require_within_limits
from desk.trading.orders.readback import read_back
from desk.trading.orders.tickets import read_ticket
from desk.trading.orders.transitions import State
from desk.trading.orders.wording import beside_fields

# Symbols are suggested from this many of the venue's latest orders.
RECENT_ORDERS = 200


class TicketForm(Form):
    """Every other field is one of the dialect's."""

    venue = Text()
    key = Text()


@dataclass(frozen=True)
class Ticket:
    venue: Venue
    dialect: Dialect
    trader_code: str
    symbols: list[str]


def blank_tickets(trader: User) -> list[Ticket]:
    return [
        Ticket(venue, DIALECTS[venue.profile], trading.trader_code(trader, venue), _recent_symbols(venue))
        for venue in queries.exchanges()
    ]


@require_POST
def review(request: HttpRequest) -> HttpResponse:
    trader, venue, dialect, typed = _posted(request)
    now = clock.now()
    if "entering_trader" in dialect.fields and not typed.get("entering_trader", "").strip():
        typed["entering_trader"] = trading.trader_code(trader, venue)
    with beside_fields(dialect):
        terms = read_ticket(dialect, typed, clock.market_date(now))
        # Only to say so early: placing checks both again, under the venue's lock.
        require_not_halted(venue.pk)
        require_within_limits(venue=venue, trader=trader, terms=terms, now=now)
    context = {
        "venue": venue,
        "terms": terms,
        "said": read_back(venue, dialect, terms, now),
        "key": secrets.token_hex(16),
    }
    return render(request, "trading/orders/readback.html", context)


@require_POST
def place(request: HttpRequest) -> HttpResponse:
    trader, venue, dialect, typed = _posted(request)
    if not (key := TicketForm.read(request.POST)["key"]):
        raise Invalid("The order has not been read back. Review it first.")
    with beside_fields(dialect):
        order = trading.place_order(trader=trader, venue_name=venue.name, ticket=typed, key=key)
    return done(f"{order.name} is placed.", order=order.pk)


def _posted(request: HttpRequest) -> tuple[User, Venue, Dialect, dict[str, str]]:
    trader = signed_in(request, Role.TRADER)
    blotter.require_shown()
    venue = trading.get_exchange(TicketForm.read(request.POST)["venue"])
    typed = texts(request.POST, request.POST.keys() - {"venue", "key", "csrfmiddlewaretoken"})
    return trader, venue, DIALECTS[venue.profile], typed


def _recent_symbols(venue: Venue) -> list[str]:
    recent = queries.orders().filter(venue=venue).exclude(venue_order_id="").exclude(state=State.REJECTED)
    return sorted({terms["symbol"] for terms in recent.values_list("terms", flat=True)[:RECENT_ORDERS]})
