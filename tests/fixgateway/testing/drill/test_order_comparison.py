"""Each way in which the three records of an order can differ is found, and only a reset excuses any."""

from dataclasses import replace
from decimal import Decimal

import pytest

from fixgateway.testing.drill.ordering.comparison import Comparison
from fixgateway.testing.drill.ordering.records import (
    Acknowledged,
    AcknowledgedOrder,
    Book,
    BookedOrder,
    BookedRequest,
    Terms,
    Trade,
)
from fixgateway.testing.drill.venue import DeskMessage, Transcript, VenueMessage
from fixgateway.testing.drill.verdict import Harm
from tests.fixgateway.testing.drill.messages import left, message

LOST, DOUBLED, LATE, UNDERSTATED = Harm
FIRST = Terms("ACME", "buy", Decimal(100), Decimal(50))
SECOND = replace(FIRST, quantity=Decimal(200))
ORDER = message("D", "11=D 55=ACME 54=1 38=100 44=50 40=2 59=0")
REPLACE = message("G", "11=G 41=D 55=ACME 54=1 38=200 44=50")
CANCEL = message("F", "11=F 41=G")


class Story:
    """The records of one order that is replaced, partly filled and canceled. Each test spoils them in one way."""

    def __init__(self):
        self.promises = Acknowledged(
            {"D": AcknowledgedOrder(FIRST, 9, 10)}, {("D", SECOND): AcknowledgedOrder(SECOND, 19, 20)}
        )
        self.promises.cancels["D"] = 40
        self.trade = VenueMessage(message("8", "11=G 17=3 150=F 39=1 14=60 32=60 31=50"), 30)
        self.ending = VenueMessage(message("8", "11=F 41=G 17=4 150=4 39=4 14=60"), 40)
        agreed = [
            VenueMessage(message("8", "11=D 17=1 150=0 39=0"), 10),
            VenueMessage(message("8", "11=G 41=D 17=2 150=5 39=0"), 20),
        ]
        sent = {10: ORDER, 20: REPLACE, 40: CANCEL}
        taken = [DeskMessage(each, at, 0, ()) for at, each in sent.items()]
        self.venue = Transcript(taken, [*agreed, self.trade, self.ending])
        self.departures = [left(each, at) for at, each in sent.items()]
        self.book = Book(
            {"D": BookedOrder(SECOND, "canceled", is_open=False, filled=Decimal(60), average_price=Decimal(50))},
            {"D": BookedRequest("D", FIRST, "accepted", 9.5), "G": BookedRequest("D", SECOND, "accepted", 19.5)},
            [Trade("3", "D", "ACME", "buy", Decimal(60), Decimal(50))],
            {"D": ("canceled", 40.1)},
            samples=1,
        )

    def books(self, **changes):
        self.book.orders["D"] = replace(self.book.orders["D"], **changes)

    def books_request(self, ref, **changes):
        self.book.requests[ref] = replace(self.book.requests[ref], **changes)

    def shows_open(self, **changes):
        self.book.written_off.clear()
        self.books(state="working", is_open=True, **changes)

    def loses_cancel(self):
        del self.venue.taken[-1], self.venue.said[-1]
        self.shows_open(unverified=True)

    def never_arrives(self, state):
        del self.venue.taken[:], self.venue.said[:], self.book.trades[:], self.departures[:], self.book.requests["G"]
        self.promises.replaces.clear()
        self.books(state=state, filled=Decimal(0), average_price=None)

    def verdict(self, wanted=1):
        return Comparison(self.promises, self.venue, self.book, self.departures).verdict(wanted)

    def harms(self):
        return {finding.harm for finding in self.verdict().findings}


@pytest.fixture
def story():
    return Story()


def test_records_that_agree_pass_only_if_enough_was_traded(story):
    assert story.verdict().passed
    assert len(story.verdict(wanted=21).shortfalls) == 5


SPOILERS = {
    "other terms booked": (LOST, lambda s: s.books_request("D", terms=SECOND)),
    "replace not booked": (LOST, lambda s: s.books_request("G", terms=FIRST)),
    "replace shown as agreed": (LOST, lambda s: s.venue.said.pop(1)),
    "trade not booked": (LOST, lambda s: s.book.trades.clear()),
    "other average booked": (LOST, lambda s: s.books(average_price=Decimal("50.01"))),
    "other time in force booked": (LOST, lambda s: s.books(manner=("limit", "gtc"))),
    "cancel never arrived": (LOST, Story.loses_cancel),
    "end not booked": (LOST, lambda s: s.shows_open(unverified=True)),
    "never arrived, and shown as sent": (LOST, lambda s: s.never_arrives("sent")),
    "order taken twice": (DOUBLED, lambda s: s.venue.taken.append(s.venue.taken[0])),
    "cancel taken twice": (DOUBLED, lambda s: s.venue.taken.append(s.venue.taken[2])),
    "order that nobody placed": (DOUBLED, lambda s: s.promises.orders.clear()),
    "second order for one key": (DOUBLED, lambda s: s.promises.twins.append("X")),
    "trade booked twice": (DOUBLED, lambda s: s.book.trades.append(s.book.trades[0])),
    "more filled than traded": (DOUBLED, lambda s: s.books(filled=Decimal(61))),
    "order resent late": (LATE, lambda s: s.departures.append(left(ORDER, 14.501))),
    "replace resent late": (LATE, lambda s: s.departures.append(left(REPLACE, 24.501))),
    "shown closed too soon": (UNDERSTATED, lambda s: s.book.written_off.update(D=("canceled", 39.999))),
    "less filled than traded": (UNDERSTATED, lambda s: s.books(filled=Decimal(59))),
}


@pytest.mark.parametrize("name", SPOILERS)
def test_each_difference_is_counted_as_its_own_harm(story, name):
    harm, spoil = SPOILERS[name]
    spoil(story)
    assert story.harms() == {harm}


def test_a_report_that_comes_twice_is_one_trade(story):
    story.venue.said.append(replace(story.trade))
    assert not story.harms()


def test_lateness_does_not_rest_on_the_books_own_time(story):
    story.books_request("D", accepted_at=14)
    story.departures.append(left(ORDER, 15.001))
    assert story.harms() == {LATE}


def test_an_unsent_order_is_lost_if_a_later_one_overtook_it_in_time(story):
    story.promises.orders["EARLIER"] = AcknowledgedOrder(FIRST, 4, 4.1)
    story.book.orders["EARLIER"] = BookedOrder(FIRST, "unsent", is_open=False)
    story.book.requests["EARLIER"] = BookedRequest("EARLIER", FIRST, "unsent", 4)
    assert not story.harms()
    story.promises.orders["EARLIER"] = AcknowledgedOrder(FIRST, 8, 8.1)
    assert story.harms() == {LOST}
    story.venue.resets.append(8.5)
    story.venue.taken[0] = replace(story.venue.taken[0], epoch=1)
    assert not story.harms()


def test_a_trade_that_a_reset_destroyed_must_still_be_counted_or_the_order_marked(story):
    story.trade.in_doubt = story.ending.in_doubt = True
    story.book.trades.clear()
    assert not story.harms()
    assert story.verdict().figures["trades known only from their order's total"] == 1
    story.books(filled=Decimal(0))
    assert story.harms() == {UNDERSTATED}
    story.shows_open(unverified=True)
    assert story.harms() == {UNDERSTATED}
    story.books(incomplete=True)
    assert not story.harms()
    assert story.verdict().figures["orders out of date since a reset"] == 1
    assert story.verdict().figures["trades that a reset destroyed, each flagged"] == 1
    story.book.lacks_alarm = True
    assert story.harms() == {LOST, UNDERSTATED}
