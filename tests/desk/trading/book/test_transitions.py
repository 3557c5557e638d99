import pytest

from desk.trading.book.transitions import LIVE, TRANSITIONS, Event, Status

AT_VENUE = {"sent", "accepted", "cancelling"}
AWAITING_WORD = AT_VENUE | {"lapsed"}
EVERY = set(Status.values)

# For each event, the statuses that it leads to, and from which.
EXPECTED = {
    Event.SEND: {"sent": {"queued"}},
    Event.MISS_DUE_IN: {"unsent": {"queued"}},
    Event.ACCEPT: {"accepted": {"sent"}},
    Event.REJECT: {"rejected": AWAITING_WORD},
    Event.ASK_CANCEL: {"cancelled": {"queued"}, "cancelling": {"sent", "accepted"}},
    Event.CONFIRM_CANCEL: {"cancelled": {"cancelling"}},
    Event.REFUSE_CANCEL: {"accepted": {"cancelling", "cancelled"}},
    Event.HIT: {"hit": EVERY - {"hit", "executed"}},
    Event.EXPIRE: {"expired": AWAITING_WORD},
    Event.COVER: {"covered": AWAITING_WORD},
    Event.PASS: {"passed": AWAITING_WORD},
    Event.END: {"ended": AWAITING_WORD},
    Event.TIME_OUT: {"timed_out": AWAITING_WORD},
    Event.LAPSE: {"lapsed": AT_VENUE},
    Event.REVIVE_SENT: {"sent": {"lapsed"}},
    Event.REVIVE_ACCEPTED: {"accepted": {"lapsed"}},
    Event.REVIVE_CANCELLING: {"cancelling": {"lapsed"}},
    Event.FILL: {"executed": EVERY - {"executed"}},
    Event.BREAK: {"broken": AWAITING_WORD | {"hit", "executed"}},
    Event.UNLINK_TO_HIT: {"hit": {"executed", "broken"}},
    Event.UNLINK_TO_LIVE: {"accepted": {"executed", "broken"}},
    Event.MAY_HAVE_BEEN_READ: {"sent": {"queued"}},
    Event.NOT_READ: {"unsent": {"sent"}, "cancelled": {"cancelling"}},
    Event.TELEPHONE_TAKE: {"accepted": {"queued", "sent", "unsent", "cancelled", "rejected", "lapsed"}},
    Event.TELEPHONE_DECLINE: {"rejected": AT_VENUE | {"queued", "unsent"}},
    Event.TELEPHONE_LOSE: {"passed": AWAITING_WORD | {"queued", "hit"}},
    Event.TELEPHONE_VERIFY: {"accepted": {"sent"}},
    Event.REINSTATE: {"accepted": {"rejected"}},
    Event.GIVE: {"accepted": {"queued", "cancelled", "rejected"}},
    Event.ALLOT_NONE: {"passed": {"accepted", "cancelling"}},
    Event.REOPEN: {"accepted": {"passed", "broken"}},
}


@pytest.mark.parametrize("event", Event, ids=lambda event: event.name.lower())
def test_an_event_moves_exactly_these_statuses(event):
    moves = {before: after for (before, cause), after in TRANSITIONS.items() if cause == event}
    assert moves == {before: after for after, befores in EXPECTED[event].items() for before in befores}


def test_a_quote_is_live_exactly_while_it_is_queued_or_may_be_at_the_venue():
    assert set(LIVE) == AT_VENUE | {"queued"}


def test_nothing_puts_a_quote_back_in_the_queue():
    assert "queued" not in TRANSITIONS.values()
