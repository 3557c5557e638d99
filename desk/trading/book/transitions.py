"""Every way in which a quote's status can change."""

from enum import Enum

from django.db import models


class Status(models.TextChoices):
    QUEUED = "queued"
    SENT = "sent"
    ACCEPTED = "accepted", "Working"
    CANCELLING = "cancelling"
    CANCELLED = "cancelled"
    REJECTED = "rejected"
    UNSENT = "unsent"
    HIT = "hit"
    EXECUTED = "executed"
    BROKEN = "broken"
    EXPIRED = "expired"
    COVERED = "covered", "Missed (cover)"
    PASSED = "passed", "Missed"
    ENDED = "ended"
    TIMED_OUT = "timed_out"
    LAPSED = "lapsed"


class Event(Enum):
    """What can happen to a quote. The value is its line in the timeline."""

    SEND = "Sent to the venue"
    MISS_DUE_IN = "Never sent: it was still waiting at due-in"
    ACCEPT = "Working at the venue"
    REJECT = "Rejected by the venue"
    ASK_CANCEL = "Cancel asked for"
    CONFIRM_CANCEL = "Cancel confirmed"
    REFUSE_CANCEL = "Cancel refused by the venue: the quote stands"
    HIT = "Hit by the venue"
    EXPIRE = "Expired at the venue"
    COVER = "Missed: ours was the cover"
    PASS = "Missed: the venue passed"
    END = "The venue ended the trade"
    TIME_OUT = "Timed out at the venue"
    LAPSE = "Lapsed: the firm time ran out with no word"
    REVIVE_SENT = "Live again, still unanswered: the sale's times moved"
    REVIVE_ACCEPTED = "Live again: the sale's times moved"
    REVIVE_CANCELLING = "Live again until its cancel is confirmed: the sale's times moved"
    FILL = "Executed"
    BREAK = "Broken: the venue reports no trade"
    UNLINK_TO_HIT = "Its execution belongs to another quote: waiting for its own"
    UNLINK_TO_LIVE = "Its execution belongs to another quote: live again"
    MAY_HAVE_BEEN_READ = "May be at the venue: it is on a telephone call"
    NOT_READ = "Never reached the venue: it was not read out"
    TELEPHONE_TAKE = "Bid taken by telephone"
    TELEPHONE_DECLINE = "Bid declined by telephone"
    TELEPHONE_LOSE = "Not awarded, learnt by telephone"
    TELEPHONE_VERIFY = "Verified by telephone"
    REINSTATE = "Live again: the venue accepts over FIX what it declined by telephone"
    GIVE = "Given to the dealer"
    ALLOT_NONE = "Missed: the dealer allotted none"
    REOPEN = "Waiting for its allotment again"


S = Status
AT_VENUE = (S.SENT, S.ACCEPTED, S.CANCELLING)
LIVE = (S.QUEUED, *AT_VENUE)
# A hit counts until its execution says what was bought.
AT_RISK = (*LIVE, S.HIT)
WON = (S.HIT, S.EXECUTED)
# The venue's word replaces our own conclusion that a quote lapsed.
_AWAITING_WORD = (*AT_VENUE, S.LAPSED)


def _all_but(*statuses: Status) -> tuple[Status, ...]:
    return tuple(status for status in Status if status not in statuses)


# An event in a status that is not listed changes nothing.
_TABLE: list[tuple[Event, tuple[Status, ...], Status]] = [
    (Event.SEND, (S.QUEUED,), S.SENT),
    (Event.MISS_DUE_IN, (S.QUEUED,), S.UNSENT),
    (Event.ACCEPT, (S.SENT,), S.ACCEPTED),
    (Event.REJECT, _AWAITING_WORD, S.REJECTED),
    (Event.ASK_CANCEL, (S.QUEUED,), S.CANCELLED),
    (Event.ASK_CANCEL, (S.SENT, S.ACCEPTED), S.CANCELLING),
    (Event.CONFIRM_CANCEL, (S.CANCELLING,), S.CANCELLED),
    (Event.REFUSE_CANCEL, (S.CANCELLING, S.CANCELLED), S.ACCEPTED),
    (Event.HIT, _all_but(S.HIT, S.EXECUTED), S.HIT),
    (Event.EXPIRE, _AWAITING_WORD, S.EXPIRED),
    (Event.COVER, _AWAITING_WORD, S.COVERED),
    (Event.PASS, _AWAITING_WORD, S.PASSED),
    (Event.END, _AWAITING_WORD, S.ENDED),
    (Event.TIME_OUT, _AWAITING_WORD, S.TIMED_OUT),
    (Event.LAPSE, AT_VENUE, S.LAPSED),
    (Event.REVIVE_SENT, (S.LAPSED,), S.SENT),
    (Event.REVIVE_ACCEPTED, (S.LAPSED,), S.ACCEPTED),
    (Event.REVIVE_CANCELLING, (S.LAPSED,), S.CANCELLING),
    (Event.FILL, _all_but(S.EXECUTED), S.EXECUTED),
    (Event.BREAK, (*_AWAITING_WORD, *WON), S.BROKEN),
    (Event.UNLINK_TO_HIT, (S.EXECUTED, S.BROKEN), S.HIT),
    (Event.UNLINK_TO_LIVE, (S.EXECUTED, S.BROKEN), S.ACCEPTED),
    (Event.MAY_HAVE_BEEN_READ, (S.QUEUED,), S.SENT),
    (Event.NOT_READ, (S.SENT,), S.UNSENT),
    (Event.NOT_READ, (S.CANCELLING,), S.CANCELLED),
    (Event.TELEPHONE_TAKE, (S.QUEUED, S.SENT, S.UNSENT, S.CANCELLED, S.REJECTED, S.LAPSED), S.ACCEPTED),
    (Event.TELEPHONE_DECLINE, (*LIVE, S.UNSENT), S.REJECTED),
    (Event.TELEPHONE_LOSE, (*AT_RISK, S.LAPSED), S.PASSED),
    (Event.TELEPHONE_VERIFY, (S.SENT,), S.ACCEPTED),
    (Event.REINSTATE, (S.REJECTED,), S.ACCEPTED),
    (Event.GIVE, (S.QUEUED, S.CANCELLED, S.REJECTED), S.ACCEPTED),
    (Event.ALLOT_NONE, (S.ACCEPTED, S.CANCELLING), S.PASSED),
    (Event.REOPEN, (S.PASSED, S.BROKEN), S.ACCEPTED),
]

TRANSITIONS: dict[tuple[str, Event], Status] = {
    (before, event): after for event, befores, after in _TABLE for before in befores
}
