"""The drill's comparison of allocations and confirmations catches each harm."""

from collections import Counter
from types import SimpleNamespace

import pytest

from fixgateway.testing.drill.allocating.comparison import Book, Comparison
from fixgateway.testing.drill.overtaking import Overtaking
from fixgateway.testing.drill.venue import DeskMessage, Transcript, VenueMessage
from fixgateway.testing.drill.verdict import Harm
from tests.fixgateway.testing.drill.messages import message

LOST, DOUBLED, _, UNDERSTATED = Harm


def destroyed(story, *, shown):
    story.venue.said[0].in_doubt, story.book.statuses["L"] = True, "unconfirmed"
    story.book.confirmations.clear()
    story.book.unfinished.update(["A"] if shown else [])


SPOILERS = {
    "nothing": (None, lambda s: None),
    "not booked": (LOST, lambda s: s.book.allocations.clear()),
    "booked twice": (DOUBLED, lambda s: s.book.allocations["E"].update(B={"X": 5000})),
    "never told": (LOST, lambda s: s.venue.taken.pop(0)),
    "told otherwise": (
        LOST,
        lambda s: s.venue.taken.append(DeskMessage(message("J", "97=Y 70=A 79=Y 80=5000"), 0, 0, ())),
    ),
    "told twice": (DOUBLED, lambda s: s.venue.taken.append(s.venue.taken[0])),
    "confirmation not booked": (LOST, lambda s: s.book.confirmations.clear()),
    "confirmation booked twice": (DOUBLED, lambda s: s.book.confirmations.update("C")),
    "not answered": (LOST, lambda s: s.venue.taken.pop()),
    "affirmed unconfirmed": (UNDERSTATED, lambda s: s.venue.said.clear()),
    "destroyed, and shown": (None, lambda s: destroyed(s, shown=True)),
    "destroyed in silence": (LOST, lambda s: destroyed(s, shown=False)),
}


@pytest.mark.parametrize("name", SPOILERS)
def test_each_difference_is_counted_as_its_own_harm(name):
    taken = [DeskMessage(one, 0, 0, ()) for one in (message("J", "70=A 79=X 80=5000"), message("AU", "664=C 940=3"))]
    story = SimpleNamespace(
        venue=Transcript(taken, [VenueMessage(message("AK", "664=C 70=A 467=L"), 0)]),
        book=Book(statuses={"L": "affirmed"}, confirmations=Counter("C")),
    )
    story.book.allocations["E"]["A"] = {"X": 5000}
    harm, spoil = SPOILERS[name]
    spoil(story)
    findings = Comparison({"E": {"X": 5000}}, story.venue, story.book).verdict().findings
    assert [finding.harm for finding in findings] == ([harm] if harm else [])


@pytest.mark.parametrize(("freeze", "skipped"), [((1, 9), True), ((9, 11), True), ((9, 13), False), ((21, 30), True)])
def test_a_message_may_be_overtaken_only_while_a_frozen_part_may_hold_its_deal(freeze, skipped):
    assert Overtaking([(12, 13, 0)], [], [freeze]).was_skipped(10, 10.5, 20) == skipped
