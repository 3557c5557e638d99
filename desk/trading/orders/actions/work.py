"""The frame around every change to an order: read the clock, change it, then store it and tell its pages."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues import actions as venues
from desk.core.venues.models import OutboxMessage
from desk.trading.orders.models import Order, Request
from desk.trading.orders.queries import get_order
from desk.trading.orders.transitions import TRANSITIONS, Event

# An order or a replace that has not left by then never does. A cancel goes however late.
SEND_WITHIN = timedelta(seconds=5)
ANSWER_WITHIN = timedelta(seconds=10)

Outcome = Request.Outcome


@dataclass(frozen=True)
class Work:
    order: Order
    now: datetime
    actor: str
    # The order's chain, oldest first.
    requests: list[Request]

    def waiting(self, *kinds: Request.Kind) -> list[Request]:
        return [one for one in self.requests if one.outcome == Outcome.PENDING and (not kinds or one.kind in kinds)]

    @property
    def wants_cancel(self) -> bool:
        """The last that the desk asked for was a cancel."""
        return [one for one in self.requests if one.message_id][-1].kind == Request.Kind.CANCEL

    def request(self, ref: str) -> Request | None:
        return next((one for one in self.requests if one.ref == ref), None)

    def is_superseded(self, request: Request | None) -> bool:
        """The venue has since accepted a later one."""
        return request is not None and any(one.ref == self.order.ref and one.pk > request.pk for one in self.requests)

    def unanswered_replaces(self) -> list[Request]:
        """Replaces that the venue may have applied without our hearing of it."""
        silent = [one for one in self.requests if one.outcome in (Outcome.PENDING, Outcome.OVERTAKEN) and one.sent_at]
        return [one for one in silent if one.kind == Request.Kind.REPLACE and not self.is_superseded(one)]

    def move(self, event: Event, reason: str = "") -> bool:
        """Apply the event if the order's state allows it."""
        order = self.order
        if not (after := TRANSITIONS.get((order.state, event))):
            return False
        text = f"{event.value}: {reason}" if reason else event.value
        self.note(event.name.lower(), text, before={"state": order.state}, after={"state": after})
        order.state, order.reason = after, reason
        return True

    def settle(self, request: Request, outcome: Request.Outcome, reason: str = "") -> None:
        """The request's message is never sent from now on, not even as a resend."""
        request.outcome, request.reason = outcome, reason
        request.save(update_fields=["outcome", "reason"])
        self.hold_back(request)

    def hold_back(self, request: Request) -> None:
        # The gateway drops it if it is still queued.
        if request.message_id:
            OutboxMessage.objects.filter(pk=request.message_id).update(withdrawn=True)

    def doubt(self, why: str) -> None:
        if self.order.is_open and not self.order.unverified:
            self.order.unverified, self.order.unverified_at = why, self.now
            self.note("doubt", f"Unverified: {why}")

    def verify(self) -> None:
        self.order.unverified, self.order.unverified_at, self.order.verified_at = "", None, self.now

    def note(self, action: str, text: str, **before_and_after: dict[str, Any]) -> None:
        audit.record(actor=self.actor, action=action, subject=self.order.subject, text=text, **before_and_after)

    def alarm(self, kind: Kind, text: str) -> None:
        alarms.report(subject=self.order.venue.subject, kind=kind, text=f"{self.order.name} {text}")

    def deadlines(self) -> list[tuple[datetime, str]]:
        """When the order becomes unverified unless the venue speaks first, and why."""
        order = self.order
        if not order.is_open or order.unverified:
            return []
        due = [(one.sent_at + ANSWER_WITHIN, "the venue has not answered") for one in self.waiting() if one.sent_at]
        if last_day := _last_day(order):
            midnight = clock.market_midnight(last_day + timedelta(days=1))
            due.append((midnight, "its last day is over, and the venue has not said that it expired"))
        return [(when, why) for when, why in due if not order.verified_at or order.verified_at < when]


@contextmanager
def working_on(order: Order, actor: object) -> Iterator[Work]:
    """The caller holds the venue's lock, and read the order after taking it."""
    work = Work(order, clock.now(), str(actor), list(order.requests.order_by("id")))
    yield work
    if order.old_id_canceled and not work.unanswered_replaces():
        order.closed_by_report |= work.move(Event.CANCEL, "by the venue, which did not carry out the replace")
    if not order.is_open:
        order.unverified, order.unverified_at, order.old_id_canceled = "", None, False
        for request in work.waiting():
            work.settle(request, Outcome.OVERTAKEN)
    kinds = {request.kind for request in work.waiting()}
    order.pending = next((kind for kind in (Request.Kind.CANCEL, Request.Kind.REPLACE) if kind in kinds), "")
    unsent = [one.created_at + SEND_WITHIN for one in work.waiting() if not one.sent_at and one.kind != "cancel"]
    order.next_deadline = min([*unsent, *(when for when, _ in work.deadlines())], default=None)
    order.updated_at = work.now
    order.save()
    announce(order.subject)


@contextmanager
def locking(order_id: int, actor: object) -> Iterator[Work]:
    with transaction.atomic():
        venues.lock(get_order(order_id).venue_id)
        with working_on(get_order(order_id), actor) as work:
            yield work


def _last_day(order: Order) -> date | None:
    if "expire_date" in order.terms:
        return min(date.fromisoformat(order.terms["expire_date"]), date.max - timedelta(days=3))
    return None if order.terms.get("time_in_force") == "gtc" else clock.market_date(order.created_at)
