"""Alarms for a venue whose FIX messages do not fit what it said on the telephone."""

from desk.core.alarms.kinds import Kind
from desk.trading.book.actions.work import Work
from desk.trading.book.models import Agreed, Quote
from desk.trading.book.transitions import Status

_ENDINGS = (Agreed.DECLINED, Agreed.CANCEL_CONFIRMED, Agreed.LOST)


def was_on_offer(quote: Quote, was: Status) -> bool:
    """The venue had every reason to trade on it. A bid that is being read out is still `queued`."""
    return was in (Status.SENT, Status.ACCEPTED) or (was == Status.QUEUED and quote.by_voice)


def question_call(work: Work, quote: Quote, did: str) -> None:
    """The venue has acted as if it held the quote. That is odd only if it said on the telephone that it does not."""
    if quote.agreed in _ENDINGS:
        contradicted(work, quote, did)


def contradicted(work: Work, quote: Quote, did: str) -> None:
    call = f"{quote.get_agreed_display()}, with {quote.agreed_with}" if quote.agreed else f"Held by {quote.on_call_by}"
    text = f"By telephone: {call}. Over FIX the venue {did}"
    work.note(quote.subject, "telephone_differs", text)
    work.alarm(Kind.TELEPHONE_DIFFERS, f"{quote}. {text}.", [quote])
