"""What may be done with a quote on a telephone call. The sheet offers only this, and the actions allow only this."""

from datetime import datetime

from desk.book.models import Agreed, Quote
from desk.book.transitions import WON, Status
from desk.common.local_time import clock_time


def why_not_read(quote: Quote, caller: str, now: datetime) -> str:
    """Empty if the bid may be taken onto the call."""
    if quote.on_call_by not in ("", caller):
        return f"it is already on {quote.on_call_by}'s call"
    if now >= quote.maturity.due_in:
        return f"too late: due-in was {clock_time(quote.maturity.due_in)}"
    return "" if quote.status in (Status.QUEUED, Status.SENT) else f"do not read it out: {_it_is(quote)}"


def why_not_agreed(quote: Quote, agreed: Agreed, now: datetime) -> str:
    """Empty if this may be recorded. What adds risk nearly always may; what takes it away must fit all that we know."""
    match agreed:
        case Agreed.TAKEN:
            return ""
        case Agreed.DECLINED if quote.is_live and quote.answer == "accepted":
            return "the venue has accepted it over FIX: cancel it instead"
        case Agreed.DECLINED:
            fits = quote.is_live or quote.status == Status.UNSENT
        case Agreed.CANCEL_CONFIRMED | Agreed.CANCEL_REFUSED if quote.is_live and quote.cancel_refused:
            return ""  # asked again over FIX, it would be refused again before the call could be recorded
        case Agreed.CANCEL_CONFIRMED | Agreed.CANCEL_REFUSED if quote.is_live and not quote.cancel_pending:
            return "no cancel is waiting: cancel it on the desk first"
        case Agreed.CANCEL_CONFIRMED | Agreed.CANCEL_REFUSED:
            fits = quote.status in (Status.CANCELLING, Status.CANCELLED)
        case _ if now < quote.maturity.due_in:
            return f"it has no outcome before due-in, {clock_time(quote.maturity.due_in)}"
        case Agreed.HIT:
            fits = quote.status not in WON
        case Agreed.LOST:
            hearsay = quote.status == Status.HIT and quote.agreed == Agreed.HIT
            fits = quote.is_live or quote.status == Status.LAPSED or hearsay
    return "" if fits else _it_is(quote)


def _it_is(quote: Quote) -> str:
    return f"it is {quote.get_status_display().lower()}"
