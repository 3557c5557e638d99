"""What a handler is given."""

from collections.abc import Callable
from dataclasses import dataclass

from desk.book.messages import Arrival
from desk.common.words import quoted
from desk.venues.models import JournalEntry, Venue
from fixgateway.protocol.reading import Fields


class Unsupported(Exception):
    """The desk does not handle this type of message."""


@dataclass(frozen=True)
class Received:
    venue: Venue
    entry: JournalEntry
    fields: Fields
    arrival: Arrival
    is_resent: bool

    @property
    def firms(self) -> tuple[str, str]:
        return self.venue.our_comp_id, self.venue.their_comp_id


Handler = Callable[[Received], None]


def post_trade_only(handler: Handler) -> Handler:
    def checked(received: Received) -> None:
        if not received.venue.post_trade:
            raise Unsupported(f"MsgType(35) {quoted(received.entry.message_type)} is not handled without post_trade")
        handler(received)

    return checked
