"""The venue says no: to a replace, to a cancel, or to a message that it could not take at all."""

from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind as Alarm
from desk.core.venues.models import OutboxMessage, Venue
from desk.trading.orders.actions.id_changes import adopt, await_replacement
from desk.trading.orders.actions.lookup import find_order
from desk.trading.orders.actions.outgoing import ask, ask_status, ask_to_cancel, question
from desk.trading.orders.actions.work import Outcome, Work, working_on
from desk.trading.orders.messages import CancelOrder, ChangeRefusal
from desk.trading.orders.models import Request
from desk.trading.orders.queries import get_order, open_orders
from desk.trading.orders.transitions import Event, State, Status

Kind = Request.Kind
_ENDINGS: dict[str, Event] = {Status.CANCELED: Event.CANCEL, Status.EXPIRED: Event.EXPIRE}


def receive_refusal(*, venue: Venue, refusal: ChangeRefusal) -> None:
    order = find_order(venue, ref=refusal.ref, original_ref=refusal.original_ref, venue_order_id=refusal.venue_order_id)
    if not order:
        text = (
            f"{venue} refused a change to {quoted(refusal.original_ref or refusal.ref)}, which this desk never sent it."
        )
        alarms.report(subject=venue.subject, kind=Alarm.UNKNOWN_ORDER, text=text)
        return
    with working_on(order, venue.actor) as work:
        request = work.request(refusal.ref) if refusal.ref else _oldest_that_fits(work, refusal)
        # A venue may answer with the ClOrdID that it last accepted, in place of the one that it was given.
        names_it = order.may_be_renamed and order.is_open and not refusal.no_such_order
        if request in work.waiting() and names_it and adopt(work, refusal.original_ref, order.terms):
            question(work, "it was replaced after the backup, on terms that the desk has not heard")
        if request:
            refuse_change(work, request, refusal.reason, refusal.status, no_such_order=refusal.no_such_order)


def receive_rejection(*, venue: Venue, rejected: OutboxMessage, text: str) -> None:
    """A Reject or a BusinessMessageReject of one of an order's requests."""
    with working_on(get_order(rejected.order_request.order_id), venue.actor) as work:
        request = next(one for one in work.requests if one.message_id == rejected.pk)
        work.alarm(Alarm.MESSAGE_REJECTED, f"had its {rejected.kind.replace('_', ' ')} message rejected: {text}")
        if request.kind != Kind.NEW:
            refuse_change(work, request, text)
        elif work.order.state == State.SENT:
            work.settle(request, Outcome.REFUSED, text)
            work.move(Event.REJECT, text)


def receive_vague_rejection(*, venue: Venue, kinds: list[str], text: str) -> None:
    """The reject names only a message type. A guess could close a working order, so none is closed."""
    unanswered = Request.objects.filter(outcome=Outcome.PENDING, sent_at__isnull=False, message__kind__in=kinds)
    for order in open_orders().filter(venue=venue, requests__in=unanswered).distinct().reverse():
        with working_on(order, venue.actor) as work:
            question(work, f"the venue rejected a message that may have been this order's ({text})")


def refuse_change(work: Work, request: Request, reason: str, status: str = "", *, no_such_order: bool = False) -> None:
    order = work.order
    if request.kind == Kind.NEW or request.outcome not in (Outcome.PENDING, Outcome.OVERTAKEN):
        return  # a repeat
    awaited = request.outcome == Outcome.PENDING
    work.settle(request, Outcome.REFUSED, reason)
    text = f"{request.get_kind_display()} refused: {reason}"
    work.note(f"refuse_{request.kind}", text)
    if not (awaited and order.is_open):
        return
    order.reason = text
    if order.old_id_canceled and not work.unanswered_replaces():
        return  # so the cancel that came first stands
    is_cancel = request.kind == Kind.CANCEL
    if is_cancel and _retry_cancel(work, request, status, no_such_order=no_such_order):
        return
    if status in _ENDINGS:
        _take_ending(work, request, status)
        return
    if no_such_order or (status == Status.REJECTED and order.state == State.SENT):
        disown(work, work.request(request.original_ref))
    elif status in (Status.FILLED, Status.REJECTED):
        question(work, f"the venue says that it is {status}, but has sent no such report")
    if is_cancel and order.is_open and not work.waiting(Kind.CANCEL):
        work.alarm(Alarm.ORDER_CANCEL_REFUSED, f"still stands. Its cancel was refused: {reason}.")


def disown(work: Work, unknown: Request | None) -> None:
    """The venue knows no order by that request's ClOrdID. The order is closed only if it can have no other."""
    if unknown and unknown in work.unanswered_replaces():
        work.settle(unknown, Outcome.REFUSED, "the venue does not know it")
    if work.is_superseded(unknown):
        ask_status(work)
    elif replaces := work.unanswered_replaces():
        work.doubt("a replace may have taken effect unheard")
        ask_status(work, ref=replaces[-1].ref)
    elif work.order.old_id_canceled:
        return  # so the cancel that came first stands
    elif work.order.may_be_renamed:
        work.doubt("the venue does not know its ClOrdID, which a replace may have changed since the backup")
    elif work.order.state == State.SENT:
        work.move(Event.REJECT, "it never arrived there")
    elif work.move(Event.CANCEL, "the venue no longer knows it"):
        work.alarm(Alarm.FILLS_DIFFER, "is no longer known to the venue. Ask whether more of it was filled.")


def _oldest_that_fits(work: Work, refusal: ChangeRefusal) -> Request | None:
    sent = (one for one in work.waiting(Kind.REPLACE, Kind.CANCEL) if one.sent_at)
    fitting = (one for one in sent if refusal.kind in ("", one.kind) and refusal.original_ref in ("", one.original_ref))
    return next(fitting, None)


def _has_been_reset(work: Work) -> bool:
    first = work.requests[0].message
    return first is not None and first.journal.filter(epoch__lt=work.order.venue.epoch).exists()


def _can_cancel_by_order_id(work: Work) -> bool:
    return bool(work.order.venue_order_id) and "venue_order_id" in work.order.dialect.carries[CancelOrder.kind]


def _take_ending(work: Work, refused: Request, status: str) -> None:
    order = work.order
    if status == Status.CANCELED and refused.original_ref == order.ref and work.unanswered_replaces():
        await_replacement(work)
    elif order.may_be_renamed or _has_been_reset(work):
        # A refusal gives no total, and a trade may have been lost along with the order's last report.
        question(work, f"the venue says that it is {status}, but its report of that was lost")
    else:
        work.move(_ENDINGS[status], f"so the venue said in refusing a {refused.kind}")


def _retry_cancel(work: Work, refused: Request, status: str, *, no_such_order: bool) -> bool:
    """If it named a ClOrdID that may not be the order's, its refusal says nothing of the order itself."""
    order, named = work.order, work.request(refused.original_ref)
    if not named:
        return False
    if named.ref != order.ref and (status not in _ENDINGS or work.is_superseded(named)):
        if no_such_order and status != Status.PENDING_REPLACE and named in work.unanswered_replaces():
            work.settle(named, Outcome.REFUSED, "the venue does not know it")
        ask_to_cancel(work, before=named)
    elif order.may_be_renamed and _can_cancel_by_order_id(work):
        ask(work, Kind.CANCEL, order.terms)
    else:
        return False
    order.reason = ""
    work.note("cancel_order", f"Cancel asked for again, as {work.requests[-1].original_ref or order.venue_order_id}")
    return True
