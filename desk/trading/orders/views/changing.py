"""Cancelling and checking the orders that there are."""

from collections import Counter
from dataclasses import dataclass

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.common import clock
from desk.common.numbers import amount
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.forms import Choice, Form, Text
from desk.core.people.access import signed_in
from desk.core.people.models import Role, User
from desk.core.venues.queries import link_of
from desk.trading.orders import blotter, queries
from desk.trading.orders.actions import trading
from desk.trading.orders.actions.checking_by_hand import MAX_NOTE_LENGTH, record_check
from desk.trading.orders.models import Order


class CancelAllForm(Form):
    scope = forms.RegexField(
        "^(own|all):", error_messages=dict.fromkeys(("required", "invalid"), "Choose which orders to cancel.")
    )


class CheckForm(Form):
    found = Choice(["working", "gone"], "Say whether the venue has the order working, or it is gone.")
    note = Text(
        max_length=MAX_NOTE_LENGTH, error_messages={"max_length": "The note is longer than %(limit_value)d characters."}
    )
    filled = Text()
    average_price = Text()
    ref = Text()


@dataclass(frozen=True)
class Scope:
    # As posted: `own:` or `all:`, and then a venue's name or nothing.
    value: str
    label: str
    count: int


@require_POST
def cancel(request: HttpRequest, order_id: int) -> HttpResponse:
    order = trading.cancel_order(user=signed_in(request, Role.TRADER, Role.OPS), order_id=order_id)
    return done(
        f"Cancel asked for: {order.name}.{_held_up([order])}" if order.is_open else f"{order.name} is canceled."
    )


@require_http_methods(["GET", "POST"])
def cancel_all(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, Role.TRADER, Role.OPS)
    blotter.require_shown()
    if request.method == "GET":
        return render(request, "trading/orders/dialogs/cancel_all.html", {"scopes": _scopes(user)})
    whose, _, venue_name = CancelAllForm.read(request.POST)["scope"].partition(":")
    if not (orders := trading.cancel_all(user=user, venue_name=venue_name, only_own=whose == "own")):
        return done("No such order was open.")
    return done(f"Cancel asked for {counted(len(orders), 'order')}.{_held_up(orders)}")


def _checked_facts(request: HttpRequest, order_id: int) -> Facts:
    signed_in(request, Role.TRADER, Role.OPS)
    order = queries.get_order(order_id)
    return {"The order": order, "Its ClOrdID": order.ref, "What is filled": amount(order.filled), "Open": order.is_open}


@require_http_methods(["GET", "POST"])
@drawn_from(_checked_facts)
def check(request: HttpRequest, order_id: int) -> HttpResponse:
    user, order = signed_in(request, Role.TRADER, Role.OPS), queries.get_order(order_id)
    if request.method == "GET":
        return render(request, "trading/orders/dialogs/check.html", {"order": order, "longest": MAX_NOTE_LENGTH})
    said = {name: text.strip() for name, text in CheckForm.read(request.POST).items()}
    found = said.pop("found")
    record_check(user=user, order_id=order_id, working=found == "working", **said)
    return done(f"{order.name} is recorded as {found}.")


def _scopes(user: User) -> list[Scope]:
    held = Counter(queries.open_orders().values_list("venue__name", "trader"))
    busy = {name for name, _ in held}
    names = list(queries.exchanges().filter(name__in=busy).values_list("name", flat=True))
    owners = {"own": "Mine", "all": "Everyone's"} if user.has_role(Role.TRADER) else {"all": "Everyone's"}

    def scope(whose: str, venue: str) -> Scope:
        count = sum(n for (at, by), n in held.items() if venue in ("", at) and (whose == "all" or by == user.pk))
        return Scope(f"{whose}:{venue}", f"{owners[whose]}, at {venue or 'every venue'}", count)

    return [scope(whose, venue) for whose in owners for venue in ["", *(names if len(busy) > 1 else [])]]


def _held_up(orders: list[Order]) -> str:
    now = clock.now()
    links = [link_of(venue, now) for venue in dict.fromkeys(order.venue for order in orders if order.is_open)]
    return "".join(
        f" {link.venue} is NOT ANSWERING, so confirm it by telephone."
        if link.silent
        else f" The link to {link.venue} is DOWN, so it goes when that is back."
        for link in links
        if not link.up
    )
