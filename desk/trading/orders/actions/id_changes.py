"""Orders whose ids change at the venue: by a replace that the desk has no record of, or one done as cancel-and-new."""

from dataclasses import replace
from decimal import Decimal

from desk.common.numbers import plain
from desk.trading.orders.actions.outgoing import ask_status, ask_to_cancel
from desk.trading.orders.actions.work import Outcome, Work
from desk.trading.orders.exact import EXACT
from desk.trading.orders.messages import ExecType, OrderReport
from desk.trading.orders.models import Request
from desk.trading.orders.transitions import Status

Kind = Request.Kind
MAX_REF_LENGTH = 64
_WORKING = (Status.NEW, Status.PARTIALLY_FILLED, Status.SUSPENDED, Status.DONE_FOR_DAY)


def adopt(work: Work, ref: str, terms: dict[str, str]) -> Request | None:
    """The venue knows the order by a ClOrdID that is not in its chain. A cancel that is wanted goes again under it."""
    order = work.order
    if not 0 < len(ref) <= MAX_REF_LENGTH or Request.objects.filter(ref=ref).exists():
        return None
    for earlier in work.waiting(Kind.NEW, Kind.REPLACE):
        work.settle(earlier, Outcome.ACCEPTED if earlier.kind == Kind.NEW else Outcome.OVERTAKEN)
    request = order.requests.create(
        kind=Kind.REPLACE,
        ref=ref,
        original_ref=order.ref,
        venue_order_id=order.venue_order_id,
        terms=terms,
        by=work.actor,
        outcome=Outcome.ACCEPTED,
        reason="the desk has no record of sending it",
        created_at=work.now,
        sent_at=work.now,
    )
    work.requests.append(request)
    before, order.ref, order.terms, order.old_id_canceled = order.terms, ref, terms, False
    work.note("replaced", f"Known to the venue as {ref}: {order}", before=before, after=terms)
    if order.is_open and work.wants_cancel:
        ask_to_cancel(work)
        work.note("cancel_order", f"Cancel asked for again, as {ref}")
    return request


def shows_unknown_replace(work: Work, report: OrderReport, *, is_old: bool) -> bool:
    """For a report whose ClOrdID is not in the chain."""
    order = work.order
    if work.is_superseded(work.request(report.original_ref)):
        return False
    if is_old and report.original_ref != order.ref and not order.unverified:
        return False
    if report.happening == ExecType.REPLACED:
        return order.may_be_renamed or report.original_ref == order.ref
    describes = report.happening in (ExecType.NEW, ExecType.TRADE, ExecType.STATUS)
    return order.may_be_renamed and describes and report.status in _WORKING


def has_earlier_id(work: Work, report: OrderReport) -> bool:
    """The report is about an OrderID that a replace has since retired."""
    order, stated, request = work.order, report.venue_order_id, work.request(report.ref)
    if stated in ("", order.venue_order_id) or all(one.venue_order_id != stated for one in work.requests):
        return False
    if request and request.kind == Kind.CANCEL:
        return request.original_ref != order.ref
    # The old order's cancel may bear the ClOrdID of the replace that caused it.
    return (
        work.is_superseded(request)
        or not request
        or (request.ref == order.ref and report.happening == ExecType.CANCELED)
    )


def as_one_order(work: Work, report: OrderReport) -> OrderReport:
    """The report as if the order had been replaced in place. A venue may count a replacement's fills from zero."""
    order, request = work.order, work.request(report.ref)
    if request and request.kind == Kind.REPLACE and report.happening == ExecType.NEW:
        report = replace(report, happening=ExecType.REPLACED)
    if has_earlier_id(work, report):
        return replace(report, filled=None, average_price=None) if order.carried else report
    traded_now = report.last_quantity if report.happening == ExecType.TRADE else Decimal(0)
    has_new_id = order.venue_order_id and report.venue_order_id not in ("", order.venue_order_id)
    accepts = request in work.unanswered_replaces() and report.status in (*_WORKING, Status.FILLED)
    if has_new_id and accepts and report.filled is not None and report.filled == traded_now:
        order.carried = order.stated_filled
    if not order.carried:
        return report
    terms = dict(report.terms)
    if "quantity" in terms:
        terms["quantity"] = plain(EXACT.add(Decimal(terms["quantity"]), order.carried))
    filled = None if report.filled is None else EXACT.add(report.filled, order.carried)
    return replace(report, terms=terms, filled=filled, average_price=None)


def may_outlive_cancel(work: Work, report: OrderReport, request: Request | None) -> bool:
    """The cancel may be only half of a replace. If so, the order stays open and is asked about."""
    if (request and request.kind == Kind.CANCEL) or report.gives_cause or not work.order.is_open:
        return False
    if work.unanswered_replaces():
        await_replacement(work)
        return True
    if work.is_superseded(request) and not any(one.sent_at for one in work.waiting(Kind.CANCEL)):
        work.doubt("the venue canceled it under an earlier ClOrdID")
        if not report.is_answer:  # asking again would bring the same one
            ask_status(work)
        return True
    return False


def await_replacement(work: Work) -> None:
    """Asks only once, since the answer may be this same cancel."""
    work.doubt("the venue canceled it during a replace, so it may be working on the new terms")
    if not work.order.old_id_canceled:
        work.order.old_id_canceled = True
        ask_status(work)
