"""Messages that arrived whole but out of sequence, and that the session layer will never hand on.

A gap fill or a reset can pass over one that waits ahead of a gap, and a venue can use a number twice. The engine drops
these, but each is still the venue's word.
"""

from collections.abc import Iterable

from desk.core.venues.models import JournalEntry, Venue
from fixgateway.inbound import handlers
from fixgateway.protocol.wire import Field, Message, parse

Journal = JournalEntry.Kind
_Content = tuple[int, str, tuple[Field, ...]]


class OutOfSequence:
    """One for each connection. It starts with the messages that earlier connections left ahead of a gap."""

    def __init__(self, venue: Venue) -> None:
        self._parties = (venue.their_comp_id, venue.our_comp_id)
        self._held: dict[_Content, Message] = {}
        for message in _journalled(venue, kind=Journal.SET_ASIDE, number__gte=venue.next_in):
            self.hold(message)

    def hold(self, message: Message) -> None:
        if handlers.handles(message) and (message.get(49), message.get(56)) == self._parties:
            self._held.setdefault(_content(message), message)

    def forget(self, message: Message) -> None:
        if self._held:
            self._held.pop(_content(message), None)

    def take(self, venue: Venue, *, below: float) -> list[Message]:
        """Remove and return, in order, the messages with a lower number that the journal does not have."""
        passed = {content: self._held.pop(content) for content in list(self._held) if content[0] < below}
        if passed:
            for twin in _journalled(venue, kind=Journal.RECEIVED, number__in={content[0] for content in passed}):
                passed.pop(_content(twin), None)
        return sorted(passed.values(), key=lambda message: message.number)


def _content(message: Message) -> _Content:
    return message.number, message.type, tuple(message.body)


def _journalled(venue: Venue, **conditions: object) -> Iterable[Message]:
    entries = venue.journal.filter(epoch=venue.epoch, **conditions).order_by("id")
    return (parse(bytes(raw)) for raw in entries.values_list("raw", flat=True))
