"""Applies a venue's answers to our quotes: status reports, hits, passes and rejects."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db.models import Q

from desk.common import sql
from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues import outbox
from desk.core.venues.models import OutboxMessage, Venue
from desk.trading.book.actions.contradictions import contradicted, question_call, was_on_offer
from desk.trading.book.actions.executions import link_to_hit
from desk.trading.book.actions.halting import cancel_if_halted
from desk.trading.book.actions.withdrawing import ask_to_cancel
from desk.trading.book.actions.work import Work, quotes_named, working_on, working_on_all, working_on_quote
from desk.trading.book.messages import Bid, Cancel, Pass, QuoteResponse, StatusReport
from desk.trading.book.models import Agreed, Quote, Request
from desk.trading.book.transitions import AT_RISK, TRANSITIONS, WON, Event, Status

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
        if report.status == "accepted":
            _receive_acceptance(work, quote)
        elif report.status != "rejected":
            _odd(work, quote, f"a status that the spec does not define, {report.status}")
        else:
            _receive_refusal(work, venue, quote, report)


def receive_acceptances(*, venue: Venue, reports: Sequence[StatusReport]) -> bool:
    """Many at once. Unless each accepts another quote of ours, it does nothing and returns False."""
    refs = {report.quote_id for report in reports if report.status == "accepted"}
    if len(deal_ids := _deals_of_ours(venue, refs)) < len(reports):
        return False
    with working_on_all(set(deal_ids), venue.actor, narrowly=True) as works:
        quotes = quotes_named(list(refs))
        sent = [quote for quote in quotes if quote.status == Status.SENT]
        awaited = [quote for quote in sent if not (quote.answer or quote.agreed or quote.doubt)]
        others = set(quotes) - set(awaited)
        works.mark(awaited, answer="accepted")
        works.move(awaited, Event.ACCEPT, reason="")
        for quote in (one for one in quotes if one in others):
            _receive_acceptance(works.on(quote), quote)
    return True


def receive_endings(*, venue: Venue, responses: Sequence[QuoteResponse]) -> bool:
    """Many at once. Unless each ends another quote of ours, it does nothing and returns False."""
    by_ref = {response.quote_id: response for response in responses if response.outcome in _ENDINGS}
    if len(deal_ids := _deals_of_ours(venue, by_ref)) < len(responses):
        return False
    with working_on_all(set(deal_ids), venue.actor, narrowly=True) as works:
        alike = defaultdict(list)
        for quote in quotes_named(list(by_ref)):
            response = by_ref[quote.ref]
            if (quote.status, _ENDINGS[response.outcome]) in TRANSITIONS and _names_its_security(response, quote):
                alike[_ENDINGS[response.outcome], response.text].append(quote)
            else:
                _respond(works.on(quote), quote, response)
        for (ending, text), quotes in alike.items():
            works.move(quotes, ending, text, reason=text)
    return True


def receive_response(*, venue: Venue, response: QuoteResponse) -> None:
    found = _spoken_quote(venue, response) or _our_quote(venue, response.quote_id, f"A response ({response.outcome})")
    if not found:
        return
    with working_on_quote(found, venue.actor) as (work, quote):
        _respond(work, quote, response)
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


def _deals_of_ours(venue: Venue, refs: Iterable[str]) -> list[int]:
    """One for each of the quotes that is the venue's."""
    statement = """
        SELECT d.id FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id JOIN book_deal d ON d.id = m.deal_id
        WHERE q.ref = ANY(%s) AND d.venue_id = %s
    """
    return sql.column(statement, list(refs), venue.pk)


def _respond(work: Work, quote: Quote, response: QuoteResponse) -> None:
    if quote.ref != response.quote_id:
        contradicted(work, quote, f"hit its security under the QuoteID {quoted(response.quote_id)}, taken as this")
    if (security := response.security) and not _names_its_security(response, quote):
        _odd(work, quote, f"a response that names another security, {quoted(security.id)}")
    if response.side not in ("", "sell"):
        _odd(work, quote, f"a response in which its side is {response.side}, not sell")
    if response.outcome == "hit":
        _hit(work, quote, response.order_ref)
    elif not (ending := _ENDINGS.get(response.outcome)):
        _odd(work, quote, f"a response that the spec does not define, {response.outcome}")
    elif quote.status in WON and quote.agreed == Agreed.HIT:
        contradicted(work, quote, f"sent “{response.outcome}”; the hit stands")
    elif quote.status in WON:
        _odd(work, quote, f"“{response.outcome}” after hitting it; the hit stands")
    else:
        _move_or_note(work, quote, ending, response.text, reason=response.text)


def _names_its_security(response: QuoteResponse, quote: Quote) -> bool:
    security, maturity = response.security, quote.maturity
    return not security or bool(set(security.identifiers) & {*maturity.identifiers, maturity.cusip})


def _spoken_quote(venue: Venue, response: QuoteResponse) -> Quote | None:
    """A venue may key in a telephoned bid under an id of its own. Only a hit is matched so: it lowers no risk."""
    if response.outcome != "hit" or not response.security or Quote.objects.filter(ref=response.quote_id).exists():
        return None
    spoken = Quote.objects.select_related("maturity").filter(
        Q(telephoned=True) | ~Q(on_call_by=""),
        status__in=AT_RISK,
        maturity__request__venue=venue,
        maturity__identifiers__overlap=response.security.identifiers,
    )
    return spoken[0] if len(spoken) == 1 else None


def _receive_acceptance(work: Work, quote: Quote) -> None:
    if quote.agreed == Agreed.DECLINED and not quote.answer:
        _reinstate(work, quote)
    elif quote.status == Status.REJECTED:
        _odd(work, quote, "an acceptance after rejecting it; it stays rejected")
    else:
        # A quote that is first accepted now, before due-in, cannot have been hit earlier.
        if quote.is_live and quote.doubt and not quote.answer and work.now < quote.maturity.due_in:
            work.mark([quote], doubt="")
        _accept(work, quote)


def _receive_refusal(work: Work, venue: Venue, quote: Quote, report: StatusReport) -> None:
    reason = ": ".join(filter(None, [report.reason, report.text])) or "no reason given"
    if quote.copied and report.reason == StatusReport.DUPLICATE_QUOTE:
        _accept(work, quote, "it had the first copy")
    elif quote.by_voice:
        _reject_spoken(work, quote, report.reason, reason)
    elif quote.unverified and report.reason == StatusReport.UNKNOWN_QUOTE and work.now >= quote.maturity.due_in:
        work.mark([quote], answer=quote.answer or "rejected")
        work.note(quote.subject, "late_word", "The venue does not know the quote, perhaps because it has hit it")
    elif not quote.answer and report.reason != StatusReport.UNKNOWN_QUOTE and _may_stand(venue, quote, report):
        _reject_after_reset(work, quote, reason)
    elif not quote.answer:
        work.mark([quote], answer="rejected")
        _move_or_note(work, quote, Event.REJECT, reason, reason=reason)
    elif quote.answer == "accepted" and quote.cancel_pending:
        _answer_cancel(work, quote, unknown=report.reason == StatusReport.UNKNOWN_QUOTE, reason=reason)
    elif quote.is_live and not quote.cancel_refused:
        _odd(work, quote, f"a rejection after accepting it ({reason}); it still counts as live")
    else:
        work.note(quote.subject, "late_word", f"A further rejection changed nothing: {reason}")


def _reinstate(work: Work, quote: Quote) -> None:
    question_call(work, quote, "accepted it")
    work.mark([quote], answer="accepted")
    if work.move([quote], Event.REINSTATE, reason="", agreed="", agreed_with=""):
        cancel_if_halted(work, [quote])
        if quote.cancel_pending:
            ask_to_cancel(work, [quote], "as before the call")


def _reject_spoken(work: Work, quote: Quote, code: str, reason: str) -> None:
    """A FIX rejection says nothing about a bid that was telephoned, so the quote stays live."""
    if code == StatusReport.DUPLICATE_QUOTE:
        _accept(work, quote, "it had the bid already")
    elif quote.cancel_pending and code != StatusReport.UNKNOWN_QUOTE and (quote.telephoned or quote.answer):
        _answer_cancel(work, quote, unknown=False, reason=reason)
    elif quote.is_live:
        work.mark([quote], answer=quote.answer or "rejected")
        contradicted(work, quote, f"sent a rejection ({reason}); it still counts as live")
    else:
        work.note(quote.subject, "late_word", f"A rejection changed nothing: {reason}")


def _may_stand(venue: Venue, quote: Quote, report: StatusReport) -> bool:
    """A reset may have lost the Quote's acceptance. Then this rejection can be of its cancel, or of a late copy."""
    if not (quote.cancel_pending or quote.cancel_refused or (quote.copied and report.reason == report.TOO_LATE)):
        return False
    sent_before = outbox.about([quote.subject], Bid.kind).filter(journal__epoch__lt=venue.epoch)
    return bool(quote.doubt) or sent_before.exists()


def _reject_after_reset(work: Work, quote: Quote, reason: str) -> None:
    if quote.cancel_pending:
        _answer_cancel(work, quote, unknown=False, reason=reason)
    else:
        _odd(work, quote, f"a rejection after a sequence reset ({reason}); it may hold the first copy")


def _accept(work: Work, quote: Quote, detail: str = "") -> None:
    if not quote.answer:
        work.mark([quote], answer="accepted")
    _move_or_note(work, quote, Event.ACCEPT, detail, reason="")


def _answer_cancel(work: Work, quote: Quote, *, unknown: bool, reason: str) -> None:
    if unknown:
        _move_or_note(work, quote, Event.CONFIRM_CANCEL, "the venue no longer knows the quote")
    else:
        question_call(work, quote, "refused the cancel")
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
    if moved and quote.doubt:
        work.mark([quote], doubt="")
    if moved and not was_on_offer(quote, was):
        work.alarm(Kind.HIT_NOT_LIVE, f"{quote} was hit although it was {was.label.lower()}.", [quote])
        question_call(work, quote, "hit it")
    if quote.agreed == Agreed.HIT:  # from now on the hit is more than hearsay
        work.mark([quote], agreed=Agreed.TAKEN if quote.telephoned else "")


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
