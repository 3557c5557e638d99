"""Applying an exchange's execution reports. The venue's word is always kept, and a repeat changes nothing."""

from datetime import date

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind as Alarm
from desk.common.changes import announce
from desk.common.digests import digest_of
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.orders.actions import fills
from desk.orders.actions.asking import ask_to_cancel
from desk.orders.actions.finding import find_order
from desk.orders.actions.refusals import disown, refuse_change
from desk.orders.actions.work import Outcome, Work, working_on
from desk.orders.messages import Happening, OrderReport
from desk.orders.models import Fill, Order, Report, Request
from desk.orders.transitions import Event, State, Status
from desk.venues.models import JournalEntry, Venue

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
# The digital assets message set has no status for these, so the kind of report is what counts.
_ENDINGS = (Happening.CANCELED, Happening.REJECTED, Happening.EXPIRED)
_RESTATING = (Happening.REPLACED, Happening.RESTATED, Happening.STATUS)


def receive_report(*, venue: Venue, report: OrderReport, entry: JournalEntry, day: date, is_old: bool) -> None:
    """`is_old`: it was first sent some time ago, so it does not vouch for how the order stands now."""
    order = find_order(
        venue,
        ref=report.ref,
        original_ref=report.original_ref,
        venue_order_id=report.venue_order_id,
        symbol=report.symbol,
    )
    # Answers to status requests all have the ExecID 0.
    is_answer = report.happening == Happening.STATUS
    if not is_answer and _is_repeat(venue, order, report, day):
        return
    fill = fills.book(venue, order, report, day)
    if not is_answer:
        Report.objects.create(
            venue=venue,
            order=order,
            exec_id=report.exec_id,
            day=day,
            digest=_digest(report),
            summary=_summary(report),
            fill=fill,
            entry=entry,
        )
    if order:
        with working_on(order, venue.actor) as work:
            _apply(work, report, day, fill, is_old=is_old)
    else:
        text = (
            f"{venue} reported on an order that this desk never sent it: {_summary(report)} (journal entry {entry.pk})."
        )
        alarms.report(subject=venue.subject, kind=Alarm.UNKNOWN_ORDER, text=text)
        announce("order:unknown")


def _is_repeat(venue: Venue, order: Order | None, report: OrderReport, day: date) -> bool:
    earlier = list(Report.objects.filter(venue=venue, order=order, exec_id=report.exec_id))
    if any(one.digest == _digest(report) for one in earlier):
        return True  # on any day: a resend may cross midnight
    if twin := next((one for one in earlier if one.day == day), None):
        text = f"{venue} sent report {quoted(report.exec_id)} as “{twin.summary}”, then as “{_summary(report)}”."
        alarms.report(subject=venue.subject, kind=Alarm.REPEAT_DIFFERS, text=f"{text} The first stays booked.")
    return twin is not None


def _apply(work: Work, report: OrderReport, day: date, fill: Fill | None, *, is_old: bool) -> None:
    order, request = work.order, work.request(report.ref)
    if report.happening == Happening.REJECTED and request and request.kind != Kind.NEW:
        refuse_change(work, request, report.reason, no_such_order=report.no_such_order)
        return
    if report.no_such_order:
        # A replace that took effect unheard would have retired the ClOrdID that was asked about.
        if not work.waiting(Kind.REPLACE) or order.state == State.SENT:
            disown(work)
        return
    amends = report.happening in (*fills.AMENDMENTS, Happening.RESTATED)
    is_latest = amends or report.filled is None or report.filled >= order.stated_filled
    if is_latest and report.venue_order_id:
        order.venue_order_id = report.venue_order_id
    if fill or report.happening == Happening.RESTATED:
        work.note(report.happening, f"Reported: {_summary(report)}")
    fills.total_up(work, report, day, is_latest=is_latest)
    status = report.happening if report.happening in _ENDINGS else report.status
    _settle_requests(work, report, status, request)
    if is_latest and report.happening in _RESTATING:
        _take_terms(work, report)
    if is_latest or report.happening in _ENDINGS:
        _move(work, report, status, amends=amends)
    if is_latest and not is_old:
        if report.happening == Happening.STATUS:
            _settle_lost_requests(work, status)
        work.verify()
    _check_identity(work, report)


def _settle_requests(work: Work, report: OrderReport, status: str, request: Request | None) -> None:
    for first in work.waiting(Kind.NEW) if status != Status.PENDING_NEW else ():
        work.settle(first, Outcome.REFUSED if status == Status.REJECTED else Outcome.ACCEPTED, report.reason)
    if not request or request.outcome not in (Outcome.PENDING, Outcome.OVERTAKEN):
        return
    if request.kind == Kind.CANCEL and status == Status.CANCELED:
        work.settle(request, Outcome.ACCEPTED)
    # A trade under the new ClOrdID shows that a replace took effect, even if its own report was lost.
    implied = report.happening in (Happening.TRADE, Happening.STATUS) and status != Status.PENDING_REPLACE
    if request.kind == Kind.REPLACE and (report.happening == Happening.REPLACED or implied):
        work.settle(request, Outcome.ACCEPTED)
        order, before = work.order, work.order.terms
        order.ref, order.terms, order.reason = request.ref, request.terms, ""
        work.note("replaced", f"Replaced: {order}", before=before, after=order.terms)


def _settle_lost_requests(work: Work, status: str) -> None:
    """The venue answers in order, so what was sent before the order came into doubt, and is not pending, never came."""
    doubted_at = work.order.unverified_at
    if not doubted_at or status in (Status.PENDING_REPLACE, Status.PENDING_CANCEL) or not work.order.is_open:
        return
    lost = [one for one in work.waiting(Kind.REPLACE, Kind.CANCEL) if one.sent_at and one.sent_at < doubted_at]
    for request in lost:
        work.settle(request, Outcome.OVERTAKEN, "the venue did not act on it")
        work.order.reason = f"The venue did not act on the {request.kind}"
        work.note(f"lose_{request.kind}", work.order.reason)
    if any(request.kind == Kind.CANCEL for request in lost):
        ask_to_cancel(work)


def _take_terms(work: Work, report: OrderReport) -> None:
    order = work.order
    if changed := {name: value for name, value in report.terms.items() if order.terms.get(name, value) != value}:
        before, order.terms = {name: order.terms[name] for name in changed}, order.terms | changed
        order.reason = f"Changed by the venue{f': {report.reason}' if report.reason else ''}"
        work.note("restate", f"{order.reason}. Now {order}", before=before, after=changed)


def _move(work: Work, report: OrderReport, status: str, *, amends: bool) -> None:
    order, event = work.order, _EVENTS.get(status)
    quantity = order.number("quantity")
    if event in (Event.WORK, None) and quantity and order.filled >= quantity and not work.waiting(Kind.REPLACE):
        event = Event.FILL
    if event == Event.END_DAY and order.terms.get("time_in_force") not in ("gtc", "gtd"):
        event = Event.EXPIRE
    # Only the venue's considered word undoes its own. Any report undoes what the desk concluded without one.
    revives = amends or report.happening in _RESTATING or not order.closed_by_report
    if event == Event.WORK and not order.is_open and revives:
        work.alarm(Alarm.ORDER_REOPENED, f"was shown as {order.state}, but the venue says that it is working.")
        event = Event.REOPEN
    elif event in (Event.CANCEL, Event.EXPIRE) and order.state == State.FILLED and amends:
        event = Event.CLOSE_SHORT
    if event:
        asked = any(one.kind == Kind.CANCEL and one.outcome != Outcome.REFUSED for one in work.requests)
        unasked = "by the venue, unasked" if event == Event.CANCEL and not asked else ""
        work.move(event, ": ".join(filter(None, [unasked, "" if event == Event.WORK else report.reason])))
        order.closed_by_report = not order.is_open


def _check_identity(work: Work, report: OrderReport) -> None:
    terms = work.order.terms
    for name, stated in (("symbol", report.symbol), ("side", report.side)):
        if stated and stated != terms[name]:
            work.alarm(Alarm.ODD_MESSAGE, f"was reported with the {name} {quoted(stated)}.")


def _digest(report: OrderReport) -> str:
    numbers = [None if one is None else plain(one) for one in (report.filled, report.last_quantity, report.last_price)]
    return digest_of((str(report.happening), report.ref, report.amends, numbers), 32)


def _summary(report: OrderReport) -> str:
    size = report.last_quantity
    trade = f" {fills.describe(size, report.last_price)}" if size else ""
    return f"{report.happening.replace('_', ' ')}, {report.side}{trade} {report.symbol}"[:200]
