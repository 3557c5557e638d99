"""What a venue says about our quotes: status reports, hits and passes, and rejections of the messages themselves."""

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind
from desk.book.actions.executions import link_to_hit
from desk.book.actions.work import Work, working_on, working_on_quote
from desk.book.messages import Bid, Cancel, Pass, QuoteResponse, StatusReport
from desk.book.models import Quote, Request
from desk.book.transitions import WON, Event, Status
from desk.common.words import quoted
from desk.venues import outbox
from desk.venues.models import OutboxMessage, Venue

_ENDINGS = {
    "expired": Event.EXPIRE,
    "cover": Event.COVER,
    "pass": Event.PASS,
    "end trade": Event.END,
    "timed out": Event.TIME_OUT,
}


def receive_status_report(*, venue: Venue, report: StatusReport) -> None:
    if not (found := _our_quote(venue, report.quote_id, f"A status report ({report.status})")):
        return
    with working_on_quote(found, venue.actor) as (work, quote):
        reason = ": ".join(filter(None, [report.reason, report.text])) or "no reason given"
        if report.status == "accepted" and quote.status == Status.REJECTED:
            _odd(work, quote, "an acceptance after rejecting it; it stays rejected")
        elif report.status == "accepted":
            _accept(work, quote)
        elif report.status != "rejected":
            _odd(work, quote, f"a status that the spec does not define, {report.status}")
        elif quote.copied and report.reason == StatusReport.DUPLICATE_QUOTE:
            _accept(work, quote, "it had the first copy")
        elif not quote.answer:
            work.mark([quote], answer="rejected")
            _move_or_note(work, quote, Event.REJECT, reason, reason=reason)
        elif quote.answer == "accepted" and quote.cancel_pending:
            _answer_cancel(work, quote, unknown=report.reason == StatusReport.UNKNOWN_QUOTE, reason=reason)
        elif quote.is_live and not quote.cancel_refused:
            _odd(work, quote, f"a rejection after accepting it ({reason}); it still counts as live")
        else:
            work.note(quote.subject, "late_word", f"A further rejection changed nothing: {reason}")


def receive_response(*, venue: Venue, response: QuoteResponse) -> None:
    if not (found := _our_quote(venue, response.quote_id, f"A response ({response.outcome})")):
        return
    with working_on_quote(found, venue.actor) as (work, quote):
        security, maturity = response.security, quote.maturity
        if security and not set(security.identifiers) & {*maturity.identifiers, maturity.cusip}:
            _odd(work, quote, f"a response that names another security, {quoted(security.id)}")
        if response.outcome == "hit":
            _hit(work, quote, response.order_ref)
        elif not (ending := _ENDINGS.get(response.outcome)):
            _odd(work, quote, f"a response that the spec does not define, {response.outcome}")
        elif quote.status in WON:
            _odd(work, quote, f"“{response.outcome}” after hitting it; the hit stands")
        else:
            _move_or_note(work, quote, ending, response.text, reason=response.text)
    if response.outcome == "hit":
        link_to_hit(venue=venue, quote=quote)


def receive_rejection(*, venue: Venue, rejected: OutboxMessage | None, text: str) -> None:
    """The venue could not take one of our messages. `rejected` is None where it was not about a deal."""
    if rejected and rejected.kind == Pass.kind:
        _reject_pass(venue, outbox.read(rejected, Pass), text)
    elif rejected:
        found = Quote.objects.select_related("maturity").get(ref=rejected.payload["quote_id"])
        with working_on_quote(found, venue.actor) as (work, quote):
            what = f"The venue rejected the {rejected.kind} message: {text}"
            work.note(quote.subject, "message_rejected", what)
            work.alarm(Kind.MESSAGE_REJECTED, f"{quote}. {what}", [quote])
            if rejected.kind == Cancel.kind and quote.cancel_pending:
                _answer_cancel(work, quote, unknown=False, reason=text)
            # A rejected Quote keeps its status: only a status report says that the venue does not hold it.
            work.mark([quote], reason=what)
    else:
        alarms.report(subject=venue.subject, kind=Kind.MESSAGE_REJECTED, text=f"{venue} rejected a message: {text}")


def _our_quote(venue: Venue, quote_id: str, what: str) -> Quote | None:
    quote = Quote.objects.select_related("maturity").filter(ref=quote_id, maturity__request__venue=venue).first()
    if not quote:
        text = f"{what} from {venue} names {quoted(quote_id)}, which the desk never sent there."
        alarms.report(subject=venue.subject, kind=Kind.UNKNOWN_QUOTE, text=text, quotes=[quote_id])
    return quote


def _accept(work: Work, quote: Quote, detail: str = "") -> None:
    if not quote.answer:
        work.mark([quote], answer="accepted")
    _move_or_note(work, quote, Event.ACCEPT, detail, reason="")


def _answer_cancel(work: Work, quote: Quote, *, unknown: bool, reason: str) -> None:
    if unknown:
        _move_or_note(work, quote, Event.CONFIRM_CANCEL, "the venue no longer knows the quote")
    else:
        work.mark([quote], cancel_pending=False, cancel_refused=True)
        _move_or_note(work, quote, Event.REFUSE_CANCEL, reason, reason=f"Cancel refused: {reason}")


def _hit(work: Work, quote: Quote, order_ref: str) -> None:
    was = Status(quote.status)
    if order_ref and quote.order_ref not in ("", order_ref) and was in WON:
        _odd(work, quote, f"a second hit, as order {quoted(order_ref)}")
        return
    # The report that broke this very order is the later word, whichever came first.
    broken_already = was == Status.BROKEN and quote.executions.filter(current=True, order_ref=order_ref).exists()
    repeated = bool(order_ref) and order_ref == quote.order_ref
    work.mark([quote], order_ref=order_ref or quote.order_ref, hit_at=quote.hit_at or work.now)
    outbox.withdraw([quote.subject], Bid.kind)
    if broken_already or (repeated and was == Status.BROKEN):
        work.note(quote.subject, "late_word", "A hit for the broken order changed nothing")
        return
    moved = _move_or_note(work, quote, Event.HIT, f"order {order_ref}" if order_ref else "", reason="")
    if moved and was not in (Status.SENT, Status.ACCEPTED):
        work.alarm(Kind.HIT_NOT_LIVE, f"{quote} was hit although it was {was.label.lower()}.", [quote])


def _reject_pass(venue: Venue, message: Pass, text: str) -> None:
    request = Request.objects.get(venue=venue, ref=message.request_id)
    with working_on(request.deal_id, venue.actor) as work:
        request.maturities.filter(security_id__in=[security.id for security in message.securities]).update(
            declined=False
        )
        what = f"The venue rejected the pass on request {request.ref}: {text}"
        work.note(work.deal.subject, "message_rejected", what)
        work.alarm(Kind.MESSAGE_REJECTED, what)


def _move_or_note(work: Work, quote: Quote, event: Event, detail: str, **fields: str) -> bool:
    """The venue's word goes in the timeline even when it changes nothing."""
    if work.move([quote], event, detail, **fields):
        return True
    said = f"{event.value}: {detail}" if detail else event.value
    work.note(quote.subject, "late_word", f"{said} (it stays {quote.get_status_display().lower()})")
    return False


def _odd(work: Work, quote: Quote, what: str) -> None:
    work.note(quote.subject, "odd_word", f"The venue sent {what}")
    work.alarm(Kind.ODD_MESSAGE, f"For {quote}, the venue sent {what}.", [quote])
