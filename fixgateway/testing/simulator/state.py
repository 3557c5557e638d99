"""What the simulator carries from one connection, and one run, to the next."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from fixgateway.protocol.wire import Message, parse
from fixgateway.testing.simulator.exchange.exchange import Exchange
from fixgateway.testing.simulator.files import write_atomically
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.underwriter import Underwriter

RESENDABLE_MESSAGES = 1000
_FILE_NAME = "simulator.json"

log = logging.getLogger(__name__)


@dataclass
class Sequence:
    """The FIX session's numbers, and the messages that the desk may ask for again."""

    next_in: int = 1
    next_out: int = 1
    sent: dict[int, str] = field(default_factory=dict)

    def record(self, message: Message) -> None:
        self.sent[message.number] = message.raw.decode()
        if len(self.sent) > RESENDABLE_MESSAGES:
            del self.sent[next(iter(self.sent))]

    def resendable(self, first: int, last: int) -> Iterator[Message]:
        return (parse(text.encode()) for number, text in self.sent.items() if first <= number <= last)


@dataclass
class State:
    underwriter: Underwriter = field(default_factory=Underwriter)
    sequence: Sequence | None = None  # None until a first logon, or once the desk's numbers no longer fit
    unsent: list[Outgoing] = field(default_factory=list)
    exchange: Exchange | None = None  # in place of the underwriter


_STATE = TypeAdapter(State)


def load_state(folder: Path) -> State:
    path = folder / _FILE_NAME
    try:
        return _STATE.validate_json(path.read_bytes())
    except FileNotFoundError:
        return State()
    except ValidationError:
        # Identifiers come from the clock and numbers are agreed anew, so only the earlier deals and orders are lost.
        log.warning("Starting afresh: %s is not a state that this simulator can read", path)
        return State()


def save_state(folder: Path, state: State) -> None:
    write_atomically(folder / _FILE_NAME, _STATE.dump_json(state))
