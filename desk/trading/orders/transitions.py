"""Every way in which an order's state can change, and the status that a state is shown as."""

from enum import Enum

from django.db import models


class State(models.TextChoices):
    QUEUED = "queued"
    SENT = "sent"
    WORKING = "working"
    SUSPENDED = "suspended"
    DONE_FOR_DAY = "done_for_day"
    FILLED = "filled"
    CANCELED = "canceled"
    REJECTED = "rejected"
    EXPIRED = "expired"
    UNSENT = "unsent"


class Status(models.TextChoices):
    """FIX's order statuses, in its own spelling."""

    PENDING_NEW = "pending_new"
    NEW = "new"
    PARTIALLY_FILLED = "partially_filled"
    PENDING_REPLACE = "pending_replace"
    PENDING_CANCEL = "pending_cancel"
    SUSPENDED = "suspended"
    DONE_FOR_DAY = "done_for_day"
    FILLED = "filled"
    CANCELED = "canceled"
    REJECTED = "rejected"
    EXPIRED = "expired"


class Event(Enum):
    """What can happen to an order. The value is its line in the timeline."""

    SEND = "Sent to the venue"
    MISS = "Never sent: the link could not take it in time"
    WITHDRAW = "Canceled before it was sent"
    WORK = "Working at the venue"
    SUSPEND = "Suspended by the venue"
    END_DAY = "Done for the day"
    FILL = "Filled"
    CANCEL = "Canceled"
    REJECT = "Rejected by the venue"
    EXPIRE = "Expired"
    REOPEN = "Working again"
    CLOSE_SHORT = "No longer filled, and not working"


S = State
AT_VENUE = (S.SENT, S.WORKING, S.SUSPENDED, S.DONE_FOR_DAY)
OPEN = (S.QUEUED, *AT_VENUE)
_CLOSED_UNFILLED = (S.CANCELED, S.REJECTED, S.EXPIRED, S.UNSENT)

# An event in a state that is not listed changes nothing. So a late acknowledgement revives no order.
TABLE: list[tuple[Event, tuple[State, ...], State]] = [
    (Event.SEND, (S.QUEUED,), S.SENT),
    (Event.MISS, (S.QUEUED,), S.UNSENT),
    (Event.WITHDRAW, (S.QUEUED,), S.CANCELED),
    (Event.WORK, (S.SENT, S.SUSPENDED, S.DONE_FOR_DAY), S.WORKING),
    (Event.SUSPEND, (S.SENT, S.WORKING, S.DONE_FOR_DAY), S.SUSPENDED),
    (Event.END_DAY, (S.SENT, S.WORKING, S.SUSPENDED), S.DONE_FOR_DAY),
    (Event.FILL, (*AT_VENUE, *_CLOSED_UNFILLED), S.FILLED),
    (Event.CANCEL, AT_VENUE, S.CANCELED),
    (Event.REJECT, AT_VENUE, S.REJECTED),
    (Event.EXPIRE, AT_VENUE, S.EXPIRED),
    (Event.REOPEN, (S.FILLED, *_CLOSED_UNFILLED), S.WORKING),
    (Event.CLOSE_SHORT, (S.FILLED,), S.CANCELED),
]

TRANSITIONS: dict[tuple[str, Event], State] = {
    (before, event): after for event, befores, after in TABLE for before in befores
}


def status_of(state: str, *, pending: str, has_fills: bool) -> Status:
    """As in FIX, a pending cancel or replace is shown in place of the state of an open order."""
    if pending and state in OPEN:
        return Status(f"pending_{pending}")
    if state == S.WORKING:
        return Status.PARTIALLY_FILLED if has_fills else Status.NEW
    if state in (S.QUEUED, S.SENT):
        return Status.PENDING_NEW
    return Status.REJECTED if state == S.UNSENT else Status(state)
