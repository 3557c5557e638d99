"""A quote's status as a trader reads it, which also depends on the clock and the link."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from desk.trading.book.models import Agreed, Quote
from desk.trading.book.passes import PassStatus
from desk.trading.book.transitions import Status

Tone = Literal["pending", "live", "firm", "won", "over", "bad"]


@dataclass(frozen=True)
class StatusLabel:
    text: str
    tone: Tone
    detail: str = ""
    # A label for a quote that was on a telephone call.
    call: str = ""


_ALWAYS: dict[str, tuple[str, Tone]] = {
    Status.CANCELLED: ("Cancelled", "over"),
    Status.REJECTED: ("Rejected", "bad"),
    Status.UNSENT: ("Never sent", "bad"),
    Status.HIT: ("Hit, awaiting execution", "won"),
    Status.EXECUTED: ("Executed", "won"),
    Status.BROKEN: ("Trade broken", "bad"),
    Status.EXPIRED: ("Expired", "over"),
    Status.COVERED: ("Missed (cover)", "over"),
    Status.PASSED: ("Missed", "over"),
    Status.ENDED: ("Venue ended", "over"),
    Status.TIMED_OUT: ("Timed out", "over"),
    Status.LAPSED: ("Lapsed", "over"),
}
_OPEN: dict[str, tuple[str, Tone]] = {
    Status.QUEUED: ("Sending", "pending"),
    Status.SENT: ("Sent, no answer yet", "pending"),
    Status.ACCEPTED: ("Working", "live"),
    Status.CANCELLING: ("Cancelling", "pending"),
}
_FIRM: dict[str, tuple[str, Tone]] = {
    Status.SENT: ("Firm, unanswered", "bad"),
    Status.ACCEPTED: ("Firm", "firm"),
    Status.CANCELLING: ("Firm, cancel unconfirmed", "bad"),
}


_BY_HAND: dict[str, tuple[str, Tone]] = _ALWAYS | {
    Status.QUEUED: ("NOT GIVEN", "bad"),
    Status.ACCEPTED: ("Working", "live"),
    Status.CANCELLING: ("CANCEL NOT GIVEN", "bad"),
    Status.EXECUTED: ("Allotted", "won"),
}


def quote_label(quote: Quote, now: datetime) -> StatusLabel:
    if quote.maturity.by_hand:
        text, tone = _BY_HAND[quote.status]
        if quote.needs_deciding:
            return StatusLabel("REPRICED" if tone == "live" else f"{text}, REPRICED", "bad")
        return StatusLabel(text, tone, quote.reason)
    if quote.is_live and quote.on_call_by:
        wanted = ", cancel wanted" if quote.status == Status.CANCELLING else ""
        return StatusLabel(f"On a call{wanted}", "bad", call=f"Held by {quote.on_call_by}")
    if quote.status == Status.CANCELLING and quote.telephoned and quote.maturity.phase(now) == "open":
        return StatusLabel("CANCEL BY TELEPHONE", "bad")
    found = _over_fix(quote, now)
    if quote.unverified:
        found = replace(found, text=f"{found.text}, UNVERIFIED", tone="bad")
    return replace(found, call=_call_of(quote))


def pass_label(status: PassStatus, *, link_up: bool) -> StatusLabel:
    if status == "queued" and not link_up:
        return StatusLabel("PASS NOT SENT", "bad", "The link is down")
    if status == "queued":
        return StatusLabel("Sending the pass", "pending")
    return (
        StatusLabel("Declined", "over")
        if status == "sent"
        else StatusLabel("Pass never sent", "bad", "Due-in came first")
    )


def _call_of(quote: Quote) -> str:
    overtaken = quote.agreed == Agreed.CANCEL_REFUSED and not quote.cancel_refused
    if quote.agreed not in ("", Agreed.TAKEN) and not overtaken:
        return f"{Agreed(quote.agreed).label} by telephone"
    return "By telephone" if quote.telephoned else ""


def _over_fix(quote: Quote, now: datetime) -> StatusLabel:
    if not quote.is_live:
        return StatusLabel(*_ALWAYS[quote.status], quote.reason)
    phase, link_up = quote.maturity.phase(now), quote.maturity.deal.venue.is_up(now)
    if quote.status == Status.QUEUED and not (link_up and phase == "open"):
        return StatusLabel("NOT SENT", "bad", "The link is down" if phase == "open" else "Due-in has passed")
    if phase == "closed":
        return StatusLabel("Outcome unknown", "bad", "It counts as live until the venue answers")
    if phase == "open" and quote.status == Status.CANCELLING and not quote.cancel_sent_at and not link_up:
        return StatusLabel("CANCEL NOT SENT", "bad", "The link is down")
    text, tone = (_OPEN if phase == "open" else _FIRM)[quote.status]
    return StatusLabel(text, "bad" if quote.reason else tone, quote.reason)
