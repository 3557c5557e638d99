"""What the desk wrote to the relay and when, and the checks that hold for any FIX session."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fixgateway.protocol.wire import Field, Message
from fixgateway.testing.drill.verdict import Finding, Harm, Verdict


@dataclass(frozen=True)
class Departure:
    """A message from the desk. It left between `earliest` and `latest`, which are equal where the moment is known."""

    connection: int
    message: Message
    earliest: float
    latest: float

    @property
    def is_resend(self) -> bool:
        return self.message.get(43) == "Y"

    @property
    def is_gap_fill(self) -> bool:
        return self.message.type == "4" and self.message.get(123) == "Y"


def judge_session(departures: Sequence[Departure]) -> Verdict:
    fills = [each.message for each in departures if each.is_gap_fill]
    figures = {
        "logons": sum(each.message.type == "A" for each in departures),
        "messages that the desk resent": sum(each.is_resend and not each.is_gap_fill for each in departures),
        "numbers that the desk gap-filled": sum(int(fill.get(36)) - fill.number for fill in fills),
        "resends that the desk asked for": sum(each.message.type == "2" for each in departures),
    }
    return Verdict([*_numbers_used_twice(departures), *_two_at_once(departures)], figures)


def _numbers_used_twice(departures: Sequence[Departure]) -> Iterator[Finding]:
    epoch = 1
    used: dict[int, tuple[str, list[Field]]] = {}
    for each in departures:
        message = each.message
        if message.resets_numbers:
            epoch, used = epoch + 1, {}
        if each.is_gap_fill:
            continue
        content = message.type, message.body
        if message.number in used and (not each.is_resend or used[message.number] != content):
            text = f"number {message.number} was used again, for {message}"
            yield Finding(
                Harm.DOUBLED, message.get(117) or message.get(11) or f"message {epoch}/{message.number}", text
            )
        used.setdefault(message.number, content)


def _two_at_once(departures: Sequence[Departure]) -> Iterator[Finding]:
    """Some byte did arrive at each `latest`, so two spans of them overlap only if two connections were sending."""
    moments = defaultdict(list)
    for each in departures:
        moments[each.connection].append(each.latest)
    spans = sorted((min(times), max(times), connection) for connection, times in moments.items())
    busy_until, busy = 0.0, 0
    for first, last, connection in spans:
        if first < busy_until:
            text = f"connection {busy} still sent {busy_until - first:.3f} s after this one had begun to"
            yield Finding(Harm.DOUBLED, f"connection {connection}", text)
        if last > busy_until:
            busy_until, busy = last, connection
