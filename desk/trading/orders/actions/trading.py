"""Placing, replacing and cancelling orders."""

import secrets
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import IntegrityError, transaction
from django.db.models import Q

from desk.common import clock
from desk.common.digests import digest_of
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.numbers import plain
from desk.common.refs import random_code
from desk.common.words import quoted
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.core.venues.halts import require_not_halted
from desk.core.venues.models import Venue
from desk.trading.orders.actions.outgoing import REF_LENGTH, ask, ask_to_cancel
from desk.trading.orders.actions.work import Outcome, Work, locking, working_on
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.limits.checking import require_within_limits
from desk.trading.orders.models import Order, Request
from desk.trading.orders.queries import exchanges, open_orders, orders
from desk.trading.orders.tickets import Terms, read_changes, read_ticket
from desk.trading.orders.transitions import Event, State

Kind = Request.Kind
MAX_KEY_LENGTH = 255
_KEY_IS_USED = "This idempotency key has been used for another order."
# A cancel with no answer for this long may have been lost, so asking again sends another.
CANCEL_AGAIN_AFTER = timedelta(seconds=3)


@transaction.atomic
def place_order(*, trader: User, venue_name: str, ticket: Mapping[str, str], key: str = "") -> Order:
    """The same `key` again returns the same order and sends nothing."""
    trader.require(Role.TRADER)
    if len(key) > MAX_KEY_LENGTH:
        raise Invalid(f"The idempotency key is longer than {MAX_KEY_LENGTH} characters.")
    venue, now = venues.lock(get_exchange(venue_name).pk), clock.now()
    digest = digest_of((venue_name, sorted(ticket.items())))
    if key and (earlier := orders().filter(trader=trader, key=key).first()):
        if earlier.digest != digest:
            raise Invalid(_KEY_IS_USED)
        return earlier
    dialect = DIALECTS[venue.profile]
    if "entering_trader" in dialect.fields and not ticket.get("entering_trader", "").strip():
        ticket = {**ticket, "entering_trader": trader_code(trader, venue)}
    terms = read_ticket(dialect, ticket, clock.market_date(now))
    require_not_halted(venue.pk)
    require_within_limits(venue=venue, trader=trader, terms=terms, now=now)
    order = Order(
        venue=venue,
        dialect_name=dialect.name,
        trader=trader,
        key=key or secrets.token_hex(16),
        digest=digest,
        terms=terms,
        ref=random_code(REF_LENGTH),
        created_at=now,
        updated_at=now,
    )
    try:
        order.save()
    except IntegrityError:
        # The venue's lock does not keep out a request with the same key for another venue.
        raise Invalid(_KEY_IS_USED) from None
    with working_on(order, trader) as work:
        ask(work, Kind.NEW, terms)
        work.note("place_order", f"Placed: {order}", after=terms)
    return order


def replace_order(*, trader: User, order_id: int, changes: Mapping[str, str]) -> Order:
    """The order keeps its terms until the venue agrees. Asking for what it has, or is about to have, sends nothing."""
    trader.require(Role.TRADER)
    with locking(order_id, trader) as work:
        order = work.order
        terms = checked_replacement(order, changes, work.now)
        if terms != order.terms and not order.pending:
            ask(work, Kind.REPLACE, terms, original_ref=order.ref)
            changed = {name: value for name, value in terms.items() if value != order.terms[name]}
            text = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in changed.items())
            before = {name: order.terms[name] for name in changed}
            work.note("replace_order", f"Replace asked for: {text}", before=before, after=changed)
        return order


def checked_replacement(order: Order, changes: Mapping[str, str], now: datetime) -> Terms:
    """The order's whole terms after the replace. Refuses whatever sending it would."""
    if order.terms["type"] not in order.dialect.replaceable_types:
        text = f"{order.venue} does not replace a {order.terms['type']} order: cancel it instead"
        raise Invalid(problems=[Problem("type", text)])
    _require_open(order)
    if order.may_be_renamed and order.unverified:
        raise Conflict(f"Order {order.pk} may have been replaced since the backup. Verify it first, or cancel it.")
    terms = read_changes(order.dialect, order.terms, changes, clock.market_date(now))
    if order.pending:
        waiting = order.requests.filter(kind=order.pending, outcome=Outcome.PENDING).order_by("id").last()
        if order.pending != Kind.REPLACE or not waiting or waiting.terms != terms:
            raise Conflict(f"Order {order.pk} is waiting for the answer to a {order.pending}.")
    elif terms != order.terms:
        if "quantity" in terms and Decimal(terms["quantity"]) <= order.filled:
            text = f"quantity must be more than the {plain(order.filled)} that is filled; to stop there, cancel"
            raise Invalid(problems=[Problem("quantity", text)])
        require_not_halted(order.venue_id)
        require_within_limits(venue=order.venue, trader=order.trader, terms=terms, now=now, replacing=order)
    return terms


def cancel_order(*, user: User, order_id: int) -> Order:
    user.require(Role.TRADER, Role.OPS)
    with locking(order_id, user) as work:
        if work.order.state != State.CANCELED:
            _require_open(work.order)
            _cancel(work)
        return work.order


def cancel_all(*, user: User, venue_name: str = "", only_own: bool = False) -> list[Order]:
    """Every open order, or one venue's, or only the user's own."""
    user.require(Role.TRADER, Role.OPS)
    canceled = []
    # A venue that has left the venues file may still hold orders, and gets their cancels when it is put back.
    every = Venue.objects.filter(Q(pk__in=exchanges()) | Q(pk__in=open_orders().values("venue"))).order_by("name")
    for venue in [get_exchange(venue_name)] if venue_name else every:
        with transaction.atomic():
            canceled += cancel_open(venue=venues.lock(venue.pk), actor=user, trader=user if only_own else None)
    return canceled


def cancel_open(*, venue: Venue, actor: object, trader: User | None = None) -> list[Order]:
    chosen = list(open_orders().filter(venue=venue, **({"trader": trader} if trader else {})).reverse())
    cancel_each(chosen, actor)
    return chosen


def cancel_each(chosen: Sequence[Order], actor: object) -> None:
    """The caller holds their venue's lock, and read them after taking it."""
    for order in chosen:
        with working_on(order, actor) as work:
            _cancel(work)


def get_exchange(name: str) -> Venue:
    if not (venue := exchanges().filter(name=name).first()):
        known = ", ".join(exchanges().values_list("name", flat=True))
        advice = f"use {known}" if known else "this desk has none"
        raise Invalid(problems=[Problem("venue", f"venue {quoted(name)} does not take direct orders: {advice}")])
    return venue


def trader_code(trader: User, venue: Venue) -> str:
    """The code that they last used there, or else their name."""
    last = orders().filter(trader=trader, venue=venue).exclude(state=State.REJECTED).first()
    return str(last.terms.get("entering_trader", trader.username)) if last else trader.username


def _cancel(work: Work) -> None:
    if work.move(Event.WITHDRAW):
        for request in work.waiting():
            work.settle(request, Outcome.UNSENT, "the order was canceled first")
    elif all(one.sent_at and work.now - one.sent_at >= CANCEL_AGAIN_AFTER for one in work.waiting(Kind.CANCEL)):
        ask_to_cancel(work)
        work.order.reason = ""
        work.note("cancel_order", "Cancel asked for")


def _require_open(order: Order) -> None:
    if not order.is_open:
        raise Conflict(f"Order {order.pk} is not open: it is {order.get_state_display().lower()}.")
