"""Our messages that the venue is not known to have read. Only an answer shows that it hears us."""

import math
from itertools import dropwhile
from typing import TypeVar

from fixgateway.protocol.wire import Message

# By MsgType, the tag that names a message of ours: Quote, QuoteCancel, then an order, its replace and its cancel.
_NAMED_BY = {"S": 117, "Z": 117, "D": 11, "G": 11, "F": 11}
# By MsgType, the messages of ours that one of the venue's can answer. It answers the first that is waiting.
_ANSWERS = {"AI": "SZ", "AJ": "SZ", "8": "DGF", "9": "GF"}
# All the TestRequests that are waiting count as one, since a gap fill can swallow any of them.
_TEST = ("1", "")
_MAX_TESTS = 600

Key = TypeVar("Key")


class Unanswered:
    """One for each connection."""

    def __init__(self) -> None:
        # When each was sent, oldest first.
        self._messages: dict[tuple[str, str], float] = {}
        self._tests: dict[str, float] = {}

    @property
    def since(self) -> float:
        return next(iter(self._messages.values()), math.inf)

    def say(self, message: Message, at: float) -> None:
        if tag := _NAMED_BY.get(message.type):
            self._messages.setdefault((message.type, message.get(tag)), at)
        elif message.type == "1":
            self._messages.setdefault(_TEST, at)
            self._tests.setdefault(message.get(112), at)
            if len(self._tests) > _MAX_TESTS:
                del self._tests[next(iter(self._tests))]

    def hear(self, message: Message) -> None:
        if message.type == "0" and (asked_at := self._tests.get(message.get(112))) is not None:
            self._messages, self._tests = _after(asked_at, self._messages), _after(asked_at, self._tests)
            return
        for ours in _ANSWERS.get(message.type, ""):
            if self._messages.pop((ours, message.get(_NAMED_BY[ours])), None) is not None:
                self._messages.pop(_TEST, None)
                return


def _after(moment: float, sent_at: dict[Key, float]) -> dict[Key, float]:
    return dict(dropwhile(lambda item: item[1] <= moment, sent_at.items()))
