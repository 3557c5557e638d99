"""Answers a ResendRequest a part at a time. QuickFIX would write all of it at once, and hold up every venue."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from fixgateway.engine.checks import Parties
from fixgateway.protocol.routing import Route, route_of
from fixgateway.protocol.wire import Message, enclose, joined, parse, timestamp

# Given the first and last number that are left: the next sent messages that may go again, in order, and the last
# number of that part. The part's other numbers are gap-filled.
Resendable = Callable[[int, int], tuple[Iterable[Message], int]]


class Resends:
    def __init__(self, parties: Parties, resendable: Resendable) -> None:
        self._parties, self._resendable = parties, resendable
        # The first and last number of each. None is all so far, with whatever is sent while the resend lasts.
        self.ranges: list[tuple[int, int | None]] = []

    def ask(self, first: int, last: int | None) -> None:
        covered = [one for one in self.ranges if first <= one[0] and (last is None or (one[1] or last + 1) <= last)]
        self.ranges = [*(one for one in self.ranges if one not in covered), (first, last)]

    def next_part(self, last_sent: int, route: Route) -> list[Message]:
        first, asked = self.ranges.pop(0)
        messages, reached = self._resendable(first, last := asked or last_sent)
        if reached < last:
            self.ranges.insert(0, (reached + 1, asked))
        output, now = [], timestamp(datetime.now(UTC))
        for message in messages:
            output += self._gap_fill(first, message.number, now, route)
            header = {97: message.get(97), 122: message.get(52), **route, **route_of(message)}
            output.append(self._again(message.type, message.number, now, header, message.body_bytes))
            first = message.number + 1
        return output + self._gap_fill(first, reached + 1, now, route)

    def _gap_fill(self, first: int, following: int, now: str, route: Route) -> list[Message]:
        body = joined([(36, str(following)), (123, "Y")])
        return [self._again("4", first, now, {122: now, **route}, body)] if first < following else []

    def _again(self, kind: str, number: int, now: str, more: Route, body: bytes) -> Message:
        parties = self._parties
        header = {35: kind, 34: str(number), 43: "Y", 49: parties.sender, 52: now, 56: parties.target, **more}
        return parse(enclose(parties.begin_string, joined(field for field in header.items() if field[1]) + body))
