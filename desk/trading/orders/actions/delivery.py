"""The orders' side of sending: what has left, what never will, and what a new connection puts in doubt."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from typing import cast

from django.db import transaction

from desk.common import clock
from desk.common.locks import unless_busy
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind as Alarm
from desk.core.alarms.watching import Found, watch
from desk.core.venues import actions as venues
from desk.core.venues.models import OutboxMessage, Venue
from desk.trading.orders.actions import gaps
from desk.trading.orders.actions.outgoing import ask_to_cancel, question
from desk.trading.orders.actions.work import SEND_WITHIN, Outcome, Work, working_on
from desk.trading.orders.messages import CancelOrder, NewOrder, ReplaceOrder
from desk.trading.orders.models import Gap, Order, Request
from desk.trading.orders.queries import open_orders, orders
from desk.trading.orders.transitions import AT_VENUE, OPEN, Event

Kind = Request.Kind
GATEWAY, CLOCK = "gateway", "clock"
# An order that the venue accounts for within this time is not worth an alarm.
UNVERIFIED_GRACE = timedelta(seconds=5)


def record_sending(rows: Sequence[OutboxMessage]) -> None:
    if not (ids := {row.pk for row in rows if row.kind in (NewOrder.kind, ReplaceOrder.kind, CancelOrder.kind)}):
        return
    for order in orders().filter(requests__message__in=ids).distinct().reverse():
        with working_on(order, GATEWAY) as work:
            for request in (one for one in work.requests if one.message_id in ids):
                request.sent_at = work.now
                request.save(update_fields=["sent_at"])
                if request.kind == Kind.NEW:
                    order.sent_at = work.now
                    work.move(Event.SEND)
                else:
                    work.note(f"send_{request.kind}", f"{request.get_kind_display()} sent to the venue")


def reconcile(*, venue: Venue) -> None:
    """After a Logon. The venue may have filled or canceled orders while the link was down."""
    gaps.end_venue_gap(venue=venue)
    why = (
        "the venue should have canceled it when the link dropped" if venue.cancel_on_disconnect else "the link was down"
    )
    for order in open_orders().filter(venue=venue, state__in=AT_VENUE).reverse():
        with working_on(order, GATEWAY) as work:
            question(work, why if order.is_understood else "the venue's profile has been changed")


def recover_from_reset(*, venue: Venue) -> None:
    """A cancel that may have been lost goes again. An order or a replace never does: it would come by surprise."""
    for order in open_orders().filter(venue=venue, state__in=AT_VENUE).reverse():
        with working_on(order, GATEWAY) as work:
            if any(request.sent_at for request in work.waiting(Kind.CANCEL)):
                ask_to_cancel(work)
            question(work, gaps.RESET)
            gaps.open_gap(work, gaps.RESET)


def recover_from_restore(*, actor: str) -> None:
    """The next Logon asks the venue about each open order."""
    gaps.open_venue_gaps()
    for order in open_orders():
        with working_on(order, actor) as work:
            order.may_be_renamed = True
            work.doubt(gaps.RESTORE)
            gaps.open_gap(work, gaps.RESTORE)


def pass_deadlines(*, overdue_by: timedelta = timedelta(0)) -> None:
    due = orders().filter(next_deadline__lte=clock.now() - overdue_by)
    for venue_id in sorted(set(due.values_list("venue", flat=True))):
        with transaction.atomic():
            for order in due.filter(venue=venue_id) if unless_busy(partial(venues.lock, venue_id), 0.5) else ():
                with working_on(order, CLOCK) as work:
                    _give_up_unsent(work)
                    if overdue := [why for when, why in work.deadlines() if when <= work.now]:
                        question(work, overdue[0])


def watch_unverified() -> None:
    watch([Alarm.ORDER_UNVERIFIED], _unverified)


def _unverified() -> Found:
    lines = defaultdict(list)
    for order in open_orders().filter(unverified_at__lte=clock.now() - UNVERIFIED_GRACE):
        lines[order.venue.subject, Alarm.ORDER_UNVERIFIED].append(f"{order.name} is unverified: {order.unverified}.")
    closed = Gap.objects.exclude(order=None).exclude(order__state__in=OPEN).select_related("order", "venue")
    for gap in closed.order_by("id"):
        text = f"{cast(Order, gap.order).name} is closed, but may lack trades: {gap.why}."
        lines[gap.venue.subject, Alarm.ORDER_UNVERIFIED].append(text)
    return {alarm: "\n".join(own[: alarms.MAX_LINES]) for alarm, own in lines.items()}


def _give_up_unsent(work: Work) -> None:
    why = f"the link could not take it within {SEND_WITHIN.seconds} s"
    for request in work.waiting(Kind.NEW, Kind.REPLACE):
        if request.sent_at or work.now < request.created_at + SEND_WITHIN:
            continue
        work.settle(request, Outcome.UNSENT, why)
        if request.kind == Kind.NEW:
            work.move(Event.MISS)
            work.order.reason = f"Never sent: {why}"
            work.alarm(Alarm.ORDER_UNSENT, f"was never sent: {why}.")
        elif work.order.is_open:
            work.order.reason = f"The replace was never sent: {why}"
            work.note("miss_replace", work.order.reason)
            work.alarm(Alarm.ORDER_UNSENT, f"stands as it was. Its replace was never sent: {why}.")
