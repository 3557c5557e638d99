"""A quote's status as a trader reads it, which also depends on the clock and the link."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from desk.book.models import Quote
from desk.book.transitions import Status

Tone = Literal["pending", "live", "firm", "won", "over", "bad"]


@dataclass(frozen=True)
class Standing:
    text: str
    tone: Tone
    detail: str = ""


_ALWAYS: dict[str, tuple[str, Tone]] = {
    Status.CANCELLED: ("Cancelled", "over"),
    Status.REJECTED: ("Rejected", "bad"),
    Status.UNSENT: ("Never sent", "bad"),
    Status.HIT: ("Hit, awaiting execution", "won"),
    Status.EXECUTED: ("Executed", "won"),
    Status.BROKEN: ("Trade broken", "bad"),
    Status.EXPIRED: ("Expired", "over"),
    Status.COVERED: ("Covered", "over"),
    Status.PASSED: ("Venue passed", "over"),
    Status.ENDED: ("Venue ended", "over"),
    Status.TIMED_OUT: ("Timed out", "over"),
    Status.LAPSED: ("Lapsed", "over"),
}
_OPEN: dict[str, tuple[str, Tone]] = {
    Status.QUEUED: ("Sending", "pending"),
    Status.SENT: ("Sent, no answer yet", "pending"),
    Status.ACCEPTED: ("Accepted", "live"),
    Status.CANCELLING: ("Cancelling", "pending"),
}
_FIRM: dict[str, tuple[str, Tone]] = {
    Status.SENT: ("Firm, unanswered", "bad"),
    Status.ACCEPTED: ("Firm", "firm"),
    Status.CANCELLING: ("Firm, cancel unconfirmed", "bad"),
}


def standing_of(quote: Quote, now: datetime) -> Standing:
    if not quote.is_live:
        return Standing(*_ALWAYS[quote.status], quote.reason)
    phase, link_up = quote.maturity.phase(now), quote.maturity.deal.venue.is_up(now)
    if quote.status == Status.QUEUED and not (link_up and phase == "open"):
        return Standing("NOT SENT", "bad", "Due-in has passed" if link_up else "The link is down")
    if phase == "closed":
        return Standing("Outcome unknown", "bad", "It counts as live until the venue answers")
    if phase == "open" and quote.status == Status.CANCELLING and not quote.cancel_sent_at and not link_up:
        return Standing("CANCEL NOT SENT", "bad", "The link is down")
    text, tone = (_OPEN if phase == "open" else _FIRM)[quote.status]
    return Standing(text, "bad" if quote.reason else tone, quote.reason)
