"""The types with which a flow is declared, and the argument of its handlers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

from desk.core.venues.journal import Entry
from desk.core.venues.models import Venue, Waiting
from desk.trading.book.messages import Arrival
from fixgateway.protocol import dictionary, writing
from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import Field, Message


class Unsupported(Exception):
    """The desk does not handle this type of message."""


class Counterparty(Enum):
    UNDERWRITER = auto()
    # An underwriter with `post_trade` set in the venues file.
    POST_TRADE = auto()
    EXCHANGE = auto()


@dataclass(frozen=True)
class Received:
    venue: Venue
    entry: Entry
    fields: Fields
    arrival: Arrival
    is_resent: bool

    @property
    def firms(self) -> tuple[str, str]:
        return self.venue.our_comp_id, self.venue.their_comp_id


def are_plain(run: Sequence[Received]) -> bool:
    """Once they have been read. A message with an oddity is applied by itself, with its alarm."""
    return not any(received.fields.oddities for received in run)


@dataclass(frozen=True)
class Inbound:
    # The message's name in the dictionary.
    name: str
    handle: Callable[[Received], None]
    # Stores a run of these messages at once. If one of them is unusual, it changes nothing and returns False.
    handle_run: Callable[[Venue, list[Received]], bool] | None = None
    # Whether a message must be applied at once, and not wait in a run.
    is_urgent: Callable[[Message], bool] = lambda _: False


@dataclass(frozen=True)
class Outbound:
    # The message's name in the dictionary.
    name: str
    # The dataclass in the outbox row.
    shape: type[Any]
    body: Callable[[Any], writing.Body]
    # The attribute of `shape` by which a BusinessMessageReject names the message. With none, only its number does.
    named_by: str | None
    # Called with `venue`, `rejected` and `text`. With none, a reject raises an alarm on the venue.
    on_reject: Callable[..., None] | None = None
    # The message whose route this one takes, then the fields that both have in common. Where there are several
    # choices of fields, the first that a message has counts.
    follows: Sequence[str] = ()
    # The message adds risk, so the link is dropped sooner than let it leave after its `not_after`.
    timed: bool = False

    @cached_property
    def message_type(self) -> str:
        return dictionary.message_type(self.name)

    def write(self, message: object) -> list[Field]:
        return writing.write(self.message_type, self.body(message))


@dataclass(frozen=True, kw_only=True)
class Flow:
    """A family of messages."""

    counterparty: Counterparty
    receives: Sequence[Inbound]
    sends: Sequence[Outbound]
    # Called in its lane after a sequence reset or a restore, with the `venue` and the first `epoch` whose messages
    # may be lost. It has no default, so that no family can overlook it.
    recover: Callable[..., None]

    @property
    def lane(self) -> Waiting.Lane:
        return Waiting.Lane.POST_TRADE if self.counterparty is Counterparty.POST_TRADE else Waiting.Lane.TRADING
