"""Bidding and cancelling by telephone. Each action takes several quotes of one venue, and does all or nothing."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager

from desk.common.changes import wake_gateway
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.locks import retried
from desk.core.alarms.kinds import Kind
from desk.core.people.models import User
from desk.core.venues import actions as venues
from desk.core.venues import halts, outbox
from desk.core.venues.models import OutboxMessage
from desk.trading.book import queries, telephone_rules
from desk.trading.book.actions.deadlines import give_up_unsent
from desk.trading.book.actions.executions import link_waiting
from desk.trading.book.actions.halting import cancel_if_halted
from desk.trading.book.actions.withdrawing import ask_to_cancel
from desk.trading.book.actions.work import Work, working_on
from desk.trading.book.messages import Bid, Cancel
from desk.trading.book.models import Agreed, Quote
from desk.trading.book.rules import OVER_FIX, rules_for
from desk.trading.book.transitions import AT_RISK, WON, Event, Status

CALLERS = OVER_FIX.callers
MAX_LINES = 500
MAX_NAME_LENGTH = 100
MAX_NOTE_LENGTH = 500

Line = tuple[Work, Quote]


@retried
def take_onto_call(*, user: User, refs: Collection[str]) -> list[Quote]:
    """Hold bids back from FIX while they are read out. They stay live until the call is recorded or they are let go."""
    user.require(*CALLERS)
    with _on_the_line(user, refs) as lines:
        halts.require_not_halted(lines[0][0].deal.venue_id)
        _refuse(lines, lambda work, quote: telephone_rules.why_not_read(quote, user.username, work.now))
        for work, quote in lines:
            if not quote.on_call_by:
                work.mark([quote], on_call_by=user.username)
                outbox.withdraw([quote.subject], Bid.kind)
                work.note(quote.subject, "hold", "Taken onto a telephone call, and held back from FIX")
    return _afresh(refs)


@retried
def release_from_call(*, user: User, refs: Collection[str]) -> list[Quote]:
    """The bids were not read out, so each goes on as if it had never been on the call."""
    user.require(*CALLERS)
    with _on_the_line(user, refs) as lines:
        for work, quote in lines:
            if quote.on_call_by:
                _release(work, quote)
        for work in {work.deal.pk: work for work, _ in lines}.values():
            give_up_unsent(work, [work.deal])
    return _afresh(refs)


@retried
def record_call(*, user: User, agreed: Mapping[str, Agreed], spoke_to: str, note: str = "") -> list[Quote]:
    """Record what the venue said of each quote, even after due-in. From then on FIX does not say it as well."""
    require_caller(user, agreed)
    spoke_to, note = " ".join(spoke_to.split()), " ".join(note.split())
    _check_call(spoke_to, note)
    with _on_the_line(user, agreed) as every:
        lines = [(work, quote) for work, quote in every if not _is_recorded(quote, agreed[quote.ref])]
        _refuse(
            lines, lambda work, quote: telephone_rules.why_not_agreed(quote, agreed[quote.ref], user.username, work.now)
        )
        for work, quote in lines:
            if agreed[quote.ref] == Agreed.STANDS:
                _verify(work, quote, _with(spoke_to, note))
            else:
                _record(work, quote, agreed[quote.ref], spoke_to, note)
    for work, quote in lines:
        if quote.telephoned:  # its fill may have been quicker than the record
            link_waiting(queries.unmatched_executions().filter(venue=work.deal.venue_id), quote, work.actor)
    return _afresh(agreed)


def require_caller(user: User, refs: Collection[str]) -> None:
    """Traders give their own orders to a dealer."""
    if not user.has_role(*CALLERS):
        by_hand = Quote.objects.filter(ref__in=[ref for ref in refs if ref.isprintable()], maturity__by_hand=True)
        user.require(*rules_for(by_hand.exists()).callers)


def named_quotes(refs: Collection[str]) -> list[Quote]:
    if not 0 < len(refs) <= MAX_LINES:
        raise Invalid(f"Choose between 1 and {MAX_LINES} lines." if refs else "Choose at least one line.")
    found = {quote.ref: quote for quote in _afresh([*filter(str.isprintable, refs)])}
    quotes = [found.get(ref) or queries.get_quote(ref) for ref in dict.fromkeys(refs)]
    if len({quote.maturity.deal.venue_id for quote in quotes}) > 1:
        raise Invalid("These quotes are for more than one venue, and a call is with one.")
    return quotes


@contextmanager
def _on_the_line(user: User, refs: Collection[str]) -> Iterator[list[Line]]:
    with ExitStack() as stack:
        venues.lock(named_quotes(refs)[0].maturity.deal.venue_id)
        deal_ids = sorted({quote.maturity.deal_id for quote in _afresh(refs)})
        works = [stack.enter_context(working_on(deal_id, user)) for deal_id in deal_ids]
        yield [(work, quote) for work in works for quote in work.quotes().filter(ref__in=list(refs))]


def _afresh(refs: Collection[str]) -> list[Quote]:
    return list(queries.quotes().filter(ref__in=list(refs)).order_by("id"))


def _refuse(lines: list[Line], why_not: Callable[[Work, Quote], str]) -> None:
    if problems := [Problem("quote", why, quote.ref) for work, quote in lines if (why := why_not(work, quote))]:
        raise Conflict(problems=problems)


def _check_call(spoke_to: str, note: str) -> None:
    if not spoke_to:
        raise Invalid(problems=[Problem("spoke_to", "Say who you spoke to.")])
    for field, text, most in (("spoke_to", spoke_to, MAX_NAME_LENGTH), ("note", note, MAX_NOTE_LENGTH)):
        if len(text) > most:
            raise Invalid(problems=[Problem(field, f"{field} is longer than {most} characters.")])


def _was_on_the_wire(quote: Quote) -> bool:
    return outbox.about([quote.subject], Bid.kind).filter(journal__isnull=False).exists()


def _release(work: Work, quote: Quote) -> None:
    before = {"on_call_by": quote.on_call_by}
    work.mark([quote], on_call_by="")
    work.note(quote.subject, "release", "Let go from the telephone call without being read out", before=before)
    wired = _was_on_the_wire(quote) or quote.answer == "accepted"
    if not wired:
        work.mark([quote], answer="")  # a rejection that came meanwhile did not answer the Quote
    if not wired and quote.status != Status.QUEUED:
        if work.move([quote], Event.NOT_READ):
            outbox.withdraw([quote.subject], Cancel.kind)
    elif wired and quote.answer == "rejected":
        work.move([quote], Event.REJECT, "while it was on the call", reason="Rejected while it was on a call")
    elif quote.status in (Status.QUEUED, Status.SENT):
        # A quote that was sent may have been gap-filled meanwhile, so it goes again as a possible resend.
        bid = outbox.about([quote.subject], Bid.kind)
        bid.update(state=OutboxMessage.State.QUEUED, withdrawn=False, possible_resend=wired)
    wake_gateway()


def _is_recorded(quote: Quote, agreed: Agreed) -> bool:
    """A second click changes nothing. The same word about a cancel that has been asked for again is news."""
    if agreed == Agreed.STANDS:
        return quote.status in AT_RISK and quote.status != Status.QUEUED and not quote.unverified
    return quote.agreed == agreed and (agreed == Agreed.TAKEN or quote.status == _LEAVES[agreed])


_LEAVES = {
    Agreed.DECLINED: Status.REJECTED,
    Agreed.CANCEL_CONFIRMED: Status.CANCELLED,
    Agreed.CANCEL_REFUSED: Status.ACCEPTED,
    Agreed.HIT: Status.HIT,
    Agreed.LOST: Status.PASSED,
}


def _with(spoke_to: str, note: str) -> str:
    return f"with {spoke_to}" + (f" ({note})" if note else "")


def _verify(work: Work, quote: Quote, said: str) -> None:
    """Nothing was lost, so from here on it is settled as usual."""
    if not work.move([quote], Event.TELEPHONE_VERIFY, said):
        work.note(quote.subject, "telephone_verify", f"{Event.TELEPHONE_VERIFY.value}: {said}")
    work.mark([quote], doubt="", answer=quote.answer if quote.telephoned else "accepted")


def _record(work: Work, quote: Quote, agreed: Agreed, spoke_to: str, note: str) -> None:
    was, held, wired = Status(quote.status), bool(quote.on_call_by), _was_on_the_wire(quote)
    said = _with(spoke_to, note)
    # Whatever else it says of a bid that FIX never brought it, the venue can only have heard it.
    heard = agreed == Agreed.TAKEN or quote.by_voice or not wired
    fields = {
        "agreed": agreed,
        "agreed_with": spoke_to,
        "on_call_by": "",
        "telephoned": heard and agreed != Agreed.DECLINED,
    }
    # Any other answer that leaves it at risk does not say whether it has traded.
    if agreed == Agreed.HIT or (agreed == Agreed.TAKEN and was not in WON and work.now < quote.maturity.due_in):
        work.mark([quote], doubt="")
    if agreed == Agreed.CANCEL_CONFIRMED and quote.cancel_refused:
        work.move([quote], Event.ASK_CANCEL, "again, by telephone", cancel_refused=False, cancel_pending=True)
    event, detail, more = _step(work, agreed, said)
    if not work.move([quote], event, detail, **fields, **more):
        work.mark([quote], **fields)
        text = f"{event.value}: {detail} (it stays {was.label.lower()})"
        work.note(quote.subject, event.name.lower(), text, after=fields)
    outbox.withdraw([quote.subject], Bid.kind)
    if agreed != Agreed.TAKEN:
        # An unanswered Quote may reach the venue after the call, so its cancel still follows it.
        if quote.answer or not wired:
            outbox.withdraw([quote.subject], Cancel.kind)
        return
    if was == Status.CANCELLED or (was != Status.CANCELLING and quote.cancel_pending):
        ask_to_cancel(work, [quote], "as before the call was recorded")
    if not held and (quote.answer == "accepted" or (wired and not quote.answer)):
        text = f"{quote} was taken by telephone, and went over FIX too. Ask whether the venue holds it twice."
        work.alarm(Kind.TELEPHONE_DIFFERS, text, [quote])
    cancel_if_halted(work, [quote])


def _step(work: Work, agreed: Agreed, said: str) -> tuple[Event, str, dict[str, object]]:
    """The event, its detail in the timeline, and what else it sets."""
    by_telephone = f"{work.deal.rules.spoken}, {said}"
    steps: dict[Agreed, tuple[Event, str, dict[str, object]]] = {
        Agreed.TAKEN: (work.deal.rules.taken, said, {"reason": ""}),
        Agreed.DECLINED: (Event.TELEPHONE_DECLINE, said, {"reason": ""}),
        Agreed.CANCEL_CONFIRMED: (Event.CONFIRM_CANCEL, by_telephone, {"reason": ""}),
        Agreed.CANCEL_REFUSED: (
            Event.REFUSE_CANCEL,
            by_telephone,
            {"reason": "The quote stands", "cancel_pending": False, "cancel_refused": True},
        ),
        Agreed.HIT: (Event.HIT, by_telephone, {"reason": "", "hit_at": work.now}),
        Agreed.LOST: (Event.TELEPHONE_LOSE, said, {"reason": ""}),
    }
    return steps[agreed]
