"""Putting an order's messages in the outbox."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from desk.common.errors import Conflict
from desk.common.refs import random_code
from desk.core.venues import outbox
from desk.trading.orders.actions.work import SEND_WITHIN, Outcome, Work
from desk.trading.orders.messages import AskStatus, CancelOrder, NewOrder, OrderMessage, ReplaceOrder
from desk.trading.orders.models import Request
from desk.trading.orders.tickets import Terms

Kind = Request.Kind
# The shortest that an exchange allows. All of it is random, so that none is used twice, even by a fresh database.
REF_LENGTH = 14
ASK_STATUS_WITHIN = timedelta(minutes=1)

_SHAPES: dict[Kind, type[OrderMessage]] = {Kind.NEW: NewOrder, Kind.REPLACE: ReplaceOrder, Kind.CANCEL: CancelOrder}


def ask(work: Work, kind: Request.Kind, terms: Terms, *, original_ref: str = "") -> Request:
    ref = work.order.ref if kind == Kind.NEW else random_code(REF_LENGTH)
    not_after = None
    if kind != Kind.CANCEL:
        if not work.order.is_understood:
            raise Conflict(f"{work.order.venue} no longer has the profile with which order {work.order.pk} was placed.")
        # A replace must not outlive the order in front of it in the queue.
        not_after = (
            min([work.now, *(one.created_at for one in work.waiting(Kind.NEW) if not one.sent_at)]) + SEND_WITHIN
        )
    message_id = _enqueue(work, _SHAPES[kind], ref, terms | {"original_ref": original_ref}, not_after)
    request = work.order.requests.create(
        kind=kind,
        ref=ref,
        original_ref=original_ref,
        venue_order_id=work.order.venue_order_id,
        terms=terms,
        by=work.actor,
        message_id=message_id,
        created_at=work.now,
    )
    work.requests.append(request)
    return request


def ask_to_cancel(work: Work, *, before: Request | None = None) -> None:
    """By FIX's rule, a cancel names the latest request that may be at the venue, or the latest `before` that."""
    for earlier in work.waiting(Kind.CANCEL):
        work.settle(earlier, Outcome.OVERTAKEN)
    for request in work.waiting():
        if request.sent_at:
            work.hold_back(request)
        else:
            work.settle(request, Outcome.UNSENT, "the order was canceled first")
    replaces = [one for one in work.unanswered_replaces() if not before or one.pk < before.pk]
    latest = replaces[-1] if replaces else work.order
    ask(work, Kind.CANCEL, latest.terms, original_ref=latest.ref)


def ask_status(work: Work, *, ref: str = "") -> None:
    """Where the dialect has such a request."""
    order = work.order
    if order.is_open and order.is_understood and AskStatus.kind in order.dialect.carries:
        outbox.withdraw([order.subject], AskStatus.kind)
        if not ref and order.old_id_canceled and (replaces := work.unanswered_replaces()):
            ref = replaces[-1].ref
        values = order.terms | {"status_request_id": random_code(REF_LENGTH)}
        _enqueue(work, AskStatus, ref or order.ref, values, work.now + ASK_STATUS_WITHIN)


def question(work: Work, why: str) -> None:
    """The order is unverified until the venue speaks of it, and the venue is asked to."""
    work.doubt(why)
    ask_status(work)


def _enqueue(
    work: Work, shape: type[OrderMessage], ref: str, terms: Mapping[str, str], not_after: datetime | None
) -> int:
    order, now = work.order, work.now.isoformat()
    known = {**order.dialect.constants, **terms, "venue_order_id": order.venue_order_id, "time": now, "time_in": now}
    if order.old_id_canceled:
        del known["venue_order_id"]  # the replacement has one that the desk has yet to hear
    carried = order.dialect.carries[shape.kind]
    values = {name: value for name, value in known.items() if value and name.removesuffix("_source") in carried}
    priority = outbox.Priority.CANCEL if shape is CancelOrder else outbox.Priority.TRADING
    message = shape(ref, values)
    row = outbox.prepare(
        message, venue_id=order.venue_id, subject=order.subject, not_after=not_after, priority=priority
    )
    return outbox.enqueue([row])[0]
