"""Applies an execution report to its order. If a report is ambiguous, the order stays open."""

from datetime import date
from decimal import Decimal

from desk.core.alarms.kinds import Kind as Alarm
from desk.core.venues import outbox
from desk.trading.orders.actions import fills, id_changes
from desk.trading.orders.actions.gaps import close_gap
from desk.trading.orders.actions.outgoing import ask_status, ask_to_cancel, question
from desk.trading.orders.actions.refusals import disown, refuse_change
from desk.trading.orders.actions.totals import total_up
from desk.trading.orders.actions.work import ANSWER_WITHIN, Outcome, Work
from desk.trading.orders.messages import AskStatus, ExecType, OrderReport
from desk.trading.orders.models import Request
from desk.trading.orders.transitions import Event, State, Status

Kind = Request.Kind
_EVENTS: dict[str, Event] = {
    Status.NEW: Event.WORK,
    Status.PARTIALLY_FILLED: Event.WORK,
    Status.PENDING_REPLACE: Event.WORK,
    Status.PENDING_CANCEL: Event.WORK,
    Status.SUSPENDED: Event.SUSPEND,
    Status.DONE_FOR_DAY: Event.END_DAY,
    Status.FILLED: Event.FILL,
    Status.CANCELED: Event.CANCEL,
    Status.REJECTED: Event.REJECT,
    Status.EXPIRED: Event.EXPIRE,
}
_ALIVE = (Event.WORK, Event.SUSPEND, Event.END_DAY)
_PENDING = (Status.PENDING_NEW, Status.PENDING_REPLACE, Status.PENDING_CANCEL)
_ENDINGS = (ExecType.CANCELED, ExecType.REJECTED, ExecType.EXPIRED)
# These give the whole order's state, whatever was reported before.
_SUMMING_UP = (ExecType.RESTATED, ExecType.STATUS)


def follow(work: Work, report: OrderReport, day: date, *, is_old: bool, is_replay: bool) -> bool:
    """Apply a report. True if it gives the order's current state. `is_replay`: later ones were already applied."""
    order, request = work.order, work.request(report.ref)
    if not order.has_left:  # as after a restore from a backup
        order.sent_at = work.now
        work.move(Event.SEND, "so the venue's report shows")
    if _take_refusal(work, report, request):
        return False
    if id_changes.has_earlier_id(work, report):
        # Its trades count, but the replaced order's status says nothing about the replacement.
        adds = (report.filled or 0) > order.stated_filled
        total_up(work, report, day, is_latest=not is_replay and (adds or report.happening in fills.AMENDMENTS))
        return False
    adopted = None
    if not request and not is_replay and id_changes.shows_unknown_replace(work, report, is_old=is_old):
        request = adopted = id_changes.adopt(work, report.ref, order.terms | _differences(order.terms, report))
    is_latest = not is_replay and _is_latest(work, report, request, is_old=is_old)
    total_up(work, report, day, is_latest=is_latest)
    status = _status(work, report, request)
    _settle_new_and_cancel(work, report, status, request)
    replaced = bool(adopted) or _take_replace(work, report, request)
    if report.venue_order_id and (is_latest or replaced or not order.venue_order_id):
        order.venue_order_id = report.venue_order_id
    if status == Status.CANCELED and id_changes.may_outlive_cancel(work, report, request):
        return False
    restated = is_latest and _take_terms(work, report)
    amends = report.happening in fills.AMENDMENTS
    if is_latest or status in _ENDINGS or (amends and order.state == State.FILLED):
        # Only the venue's considered word undoes its own. Any report undoes what the desk concluded without one.
        considered = amends or report.happening in _SUMMING_UP or (replaced and _may_work_on(work))
        _move(work, report, status, revises=considered or not order.closed_by_report)
    if is_replay:
        question(work, "a report was applied after later ones")
    elif is_latest:
        _settle_doubts(work, report, status, restated=restated, is_old=is_old)
    return is_latest


def _settle_doubts(work: Work, report: OrderReport, status: str, *, restated: bool, is_old: bool) -> None:
    """Clear the doubts that the order's latest report answers."""
    order = work.order
    if why := _contradiction(work, report, restated=restated):
        work.doubt(why)
        if not report.is_answer:  # asking again would bring the same one
            ask_status(work)
    elif not is_old and not order.old_id_canceled:
        _verify(work, report, status)
    if report.filled is not None and (not is_old or order.closed_by_report):
        close_gap(work)
    if not is_old and not report.is_answer and report.ref == order.ref:
        order.may_be_renamed = False


def _may_work_on(work: Work) -> bool:
    """Whether a replace that is accepted after the order closed can have reopened it."""
    canceled = any(one.kind == Kind.CANCEL and one.outcome == Outcome.ACCEPTED for one in work.requests)
    return work.order.state == State.FILLED or (work.order.state == State.CANCELED and not canceled)


def _take_refusal(work: Work, report: OrderReport, request: Request | None) -> bool:
    """Whether the report refuses one of our messages, and so does not describe the order."""
    rejects = report.happening == ExecType.REJECTED
    asked_by_name = report.no_such_order and report.ref == work.order.ref
    if rejects and request and request.kind != Kind.NEW and not asked_by_name:
        refuse_change(work, request, report.reason, no_such_order=report.no_such_order)
    elif rejects and report.duplicate:
        question(work, "the venue called it a duplicate, so it may have the first copy")
    elif report.no_such_order:
        disown(work, request)
    elif _withholds_status(work, report):
        work.doubt("the venue would not give its status")
        if work.order.is_open:
            work.order.reason = f"Status request refused: {report.reason or 'no reason given'}"
            work.note("refuse_status", work.order.reason)
    else:
        return False
    return True


def _withholds_status(work: Work, report: OrderReport) -> bool:
    """An answer of "rejected" is taken to mean the order only if nothing else can have become of it."""
    if (report.happening, report.status) == (ExecType.STATUS, Status.REJECTED):
        return work.order.state != State.SENT or bool(work.unanswered_replaces())
    return report.happening == ExecType.NO_STATUS


def _is_latest(work: Work, report: OrderReport, request: Request | None, *, is_old: bool) -> bool:
    """Reports bear no order of their own, but the running total grows and the chain of ClOrdIDs moves on."""
    may_lower_total = report.happening in fills.AMENDMENTS or report.corporate_action
    if may_lower_total or (report.happening in _SUMMING_UP and not is_old):
        return True
    if report.filled is not None and report.filled != work.order.stated_filled:
        return report.filled > work.order.stated_filled
    if is_old and report.happening == ExecType.REPLACED and report.ref and not request:
        return False  # a link from earlier in a chain that the desk has no record of
    return not work.is_superseded(request)


def _status(work: Work, report: OrderReport, request: Request | None) -> str:
    """The digital assets message set has no status for an ending, so the kind of report counts for more."""
    if report.happening not in _ENDINGS:
        return report.status
    answers = (report.happening == ExecType.REJECTED and work.order.state == State.SENT) or (
        request is not None and request.kind == Kind.CANCEL
    )
    only_in_part = not answers and _EVENTS.get(report.status) in _ALIVE and report.leaves
    return report.status if only_in_part else report.happening


def _settle_new_and_cancel(work: Work, report: OrderReport, status: str, request: Request | None) -> None:
    for first in work.waiting(Kind.NEW) if status != Status.PENDING_NEW else ():
        work.settle(first, Outcome.REFUSED if status == Status.REJECTED else Outcome.ACCEPTED, report.reason)
    if request and request.kind == Kind.CANCEL and status == Status.CANCELED:
        work.settle(request, Outcome.ACCEPTED)


def _take_replace(work: Work, report: OrderReport, request: Request | None) -> bool:
    order = work.order
    replace = request if report.happening == ExecType.REPLACED and request else _implied_replace(work, report)
    if not replace or replace.kind != Kind.REPLACE or replace.outcome == Outcome.ACCEPTED:
        return False
    work.settle(replace, Outcome.ACCEPTED)
    if work.is_superseded(replace):
        return False
    before, order.ref, order.terms, order.old_id_canceled = order.terms, replace.ref, replace.terms, False
    order.reason = "" if order.is_open else order.reason
    work.note("replaced", f"Replaced: {order}", before=before, after=order.terms)
    return True


def _implied_replace(work: Work, report: OrderReport) -> Request | None:
    """The replace that this report shows to be accepted, by its ClOrdID or terms, if its own report was lost."""
    if report.status == Status.PENDING_REPLACE:
        return None
    by_name = report.happening in (ExecType.TRADE, ExecType.STATUS)
    by_terms = report.happening in (ExecType.REPLACED, ExecType.STATUS) and _differences(work.order.terms, report)
    for replace in reversed(work.unanswered_replaces()):
        if not _differences(replace.terms, report) and (by_terms or (by_name and replace.ref == report.ref)):
            return replace
    return None


def _differences(terms: dict[str, str], report: OrderReport) -> dict[str, str]:
    return {name: value for name, value in report.terms.items() if terms.get(name, value) != value}


def _take_terms(work: Work, report: OrderReport) -> bool:
    order = work.order
    changed = _differences(order.terms, report)
    is_partial_cancel = report.happening == ExecType.CANCELED and report.leaves
    if report.happening not in (ExecType.REPLACED, *_SUMMING_UP) and not is_partial_cancel:
        # Others only echo the terms. They are believed where they show more at stake than the desk knows of.
        larger = "quantity" in changed and Decimal(changed["quantity"]) > Decimal(order.terms["quantity"])
        changed = {"quantity": changed["quantity"]} if larger and not work.unanswered_replaces() else {}
    if changed:
        before, order.terms = {name: order.terms[name] for name in changed}, order.terms | changed
        order.reason = f"Changed by the venue{f': {report.reason}' if report.reason else ''}"
        work.note("restate", f"{order.reason}. Now {order}", before=before, after=changed)
    return bool(changed)


def _event(work: Work, report: OrderReport, status: str) -> Event | None:
    order = work.order
    event = _EVENTS.get(status, Event.WORK if report.happening == ExecType.TRADE else None)
    quantity = order.number("quantity")
    is_complete = quantity and order.stated_filled >= quantity and not report.leaves
    if event in (Event.WORK, None) and is_complete and not work.unanswered_replaces():
        return Event.FILL
    if event == Event.END_DAY and order.terms.get("time_in_force") not in ("gtc", "gtd"):
        return Event.EXPIRE
    if event == Event.WORK and not order.is_open and _has_nothing_left(work, report):
        return Event.CANCEL
    return event


def _has_nothing_left(work: Work, report: OrderReport) -> bool:
    """An order in cash may work with no LeavesQty, but that does not undo the venue's word that it has ended."""
    order = work.order
    has_ended = order.closed_by_report and order.state != State.FILLED
    return report.leaves == 0 and ("quantity" in order.terms or has_ended)


def _move(work: Work, report: OrderReport, status: str, *, revises: bool) -> None:
    order, event = work.order, _event(work, report, status)
    if (event in _ALIVE or status == Status.PENDING_NEW) and not order.is_open and revises:
        _reopen(work)
    elif event in (Event.CANCEL, Event.EXPIRE) and order.state == State.FILLED and revises:
        is_short = report.happening in fills.AMENDMENTS or order.filled < (order.number("quantity") or 0)
        event = Event.CLOSE_SHORT if is_short else event
    if event:
        asked = any(one.kind == Kind.CANCEL and one.outcome != Outcome.REFUSED for one in work.requests)
        unasked = "by the venue, unasked" if event == Event.CANCEL and not asked else ""
        work.move(event, ": ".join(filter(None, [unasked, "" if event == Event.WORK else report.reason])))
        order.closed_by_report = not order.is_open


def _reopen(work: Work) -> None:
    work.alarm(Alarm.ORDER_REOPENED, f"was shown as {work.order.state}, but the venue says that it is working.")
    work.move(Event.REOPEN)
    if work.wants_cancel:
        ask_to_cancel(work)
        work.note("cancel_order", "Cancel asked for again, since that was the last wish")


def _contradiction(work: Work, report: OrderReport, *, restated: bool) -> str:
    """Why an order that the report leaves open may be closed after all."""
    if work.order.state == State.WORKING and _has_nothing_left(work, report):
        return "the venue says that none of it is left, but not that it is closed"
    if work.order.is_open and report.happening in _ENDINGS and not restated:
        return f"the venue reports it as {report.happening}, and yet as working"
    return ""


def _verify(work: Work, report: OrderReport, status: str) -> None:
    if report.happening == ExecType.STATUS and status not in _PENDING and work.order.is_open:
        _settle_lost_requests(work)
    overdue = any(one.sent_at and one.sent_at + ANSWER_WITHIN <= work.now for one in work.waiting())
    if status and (status in _PENDING or not overdue):
        work.verify()


def _settle_lost_requests(work: Work) -> None:
    """The venue answers in order, so what was sent before it was asked, and is not pending, never came."""
    if not (asked := outbox.about([work.order.subject], AskStatus.kind).filter(state="sent").order_by("id").last()):
        return
    lost = [one for one in work.waiting(Kind.REPLACE, Kind.CANCEL) if one.sent_at and one.sent_at < asked.created_at]
    for request in lost:
        work.settle(request, Outcome.REFUSED, "the venue did not act on it")
        work.order.reason = f"The venue did not act on the {request.kind}"
        work.note(f"lose_{request.kind}", work.order.reason)
    if any(request.kind == Kind.CANCEL for request in lost):
        ask_to_cancel(work)
