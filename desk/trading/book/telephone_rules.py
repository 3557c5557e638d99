"""The rules for a quote on a telephone call. The sheet offers, and the actions allow, only these."""

from datetime import datetime

from desk.common.local_time import clock_time
from desk.trading.book.models import Agreed, Quote
from desk.trading.book.transitions import WON, Status


def why_not_read(quote: Quote, caller: str, now: datetime) -> str:
    """Empty if the bid may be taken onto the call."""
    if quote.maturity.by_hand:
        return "nothing else can send it: read it out, and record what was agreed"
    if quote.on_call_by not in ("", caller):
        return f"it is already on {quote.on_call_by}'s call"
    if now >= quote.maturity.due_in:
        return f"too late: due-in was {clock_time(quote.maturity.due_in)}"
    return "" if quote.status in (Status.QUEUED, Status.SENT) else f"do not read it out: {_it_is(quote)}"


def why_not_agreed(quote: Quote, agreed: Agreed, caller: str, now: datetime) -> str:
    """Empty if this may be recorded. What adds risk nearly always may; what takes it away must fit all that we know."""
    if quote.on_call_by not in ("", caller) and agreed not in (Agreed.TAKEN, Agreed.HIT):
        return f"it is on {quote.on_call_by}'s call, so {quote.on_call_by} records how that ended"
    match agreed:
        case Agreed.TAKEN:
            return ""
        case Agreed.STANDS:
            return _why_not_standing(quote, now)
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
        case Agreed.HIT | Agreed.LOST:
            return _why_not_outcome(quote, agreed, now)
    return "" if fits else _it_is(quote)


def _why_not_outcome(quote: Quote, agreed: Agreed, now: datetime) -> str:
    if quote.maturity.by_hand:
        return "a trader enters its allotment on the deal's page"
    if now < quote.maturity.due_in and not (agreed == Agreed.HIT and quote.unverified):
        return f"it has no outcome before due-in, {clock_time(quote.maturity.due_in)}"
    if agreed == Agreed.HIT:
        return _it_is(quote) if quote.status in WON else ""
    hearsay = quote.status == Status.HIT and quote.agreed == Agreed.HIT
    return "" if quote.is_live or quote.status == Status.LAPSED or hearsay or quote.unverified else _it_is(quote)


def _why_not_standing(quote: Quote, now: datetime) -> str:
    if not quote.unverified:
        return f"it is not unverified: {_it_is(quote)}"
    if quote.on_call_by:
        return "it is on a call: record whether the bid was taken"
    if quote.is_live and now >= quote.maturity.firm_until:
        return "its firm time is over: record whether it was hit"
    if quote.maturity.deal.venue.epoch_in_doubt is not None:
        return "the venue has not logged on since, so more may yet be lost"
    return ""


def _it_is(quote: Quote) -> str:
    return f"it is {quote.get_status_display().lower()}"
