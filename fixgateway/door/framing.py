"""Cuts a byte stream into FIX messages."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from fixgateway.protocol.dictionary import data_tag_after_length
from fixgateway.protocol.wire import Message, parse

MAX_MESSAGE_BYTES = 4 * 1024 * 1024
# Each costs a journal row and an alarm, so past this many in one read, neighbours are joined.
MAX_GARBLED_APART = 8

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[^\x01]{1,8}\x019=(\d{1,12})\x01")
_LONGEST_HEAD = 32
_TRAILER = re.compile(rb"\x0110=(\d{3})\x01")
_TRAILER_BYTES = 7
# A trailer that no further field follows: next comes a message, a line end or noise.
_NEXT_MESSAGE = re.compile(rb"\x0110=\d{3}\x01(?:8=FIX|\D)")
_LINE_ENDS = re.compile(rb"[\r\n]+")


class TooLarge(Exception):
    """The peer announced a message above the size cap."""


@dataclass(frozen=True)
class Garbled:
    """Bytes that are not a whole message. FIX ignores them and asks again for the gap that they leave."""

    raw: bytes
    cause: str


class _Search:
    """Finds a short pattern's first match in a buffer that grows and is eaten, without searching any part twice."""

    def __init__(self, pattern: re.Pattern[bytes]) -> None:
        self._pattern = pattern
        self._none_before = 0

    def is_within(self, buffer: bytearray, end: int) -> bool:
        match = self._pattern.search(buffer, self._none_before, end)
        self._none_before = match.start() if match else max(self._none_before, min(end, len(buffer)) - _LONGEST_HEAD)
        return bool(match)

    @property
    def found_at(self) -> int:
        return self._none_before

    def shift(self, eaten: int) -> None:
        self._none_before = max(self._none_before - eaten, 0)


class Framer:
    """Feed it whatever the socket gave; it keeps an unfinished message until the rest arrives."""

    def __init__(self, max_bytes: int = MAX_MESSAGE_BYTES) -> None:
        self.max_bytes = max_bytes
        self._buffer = bytearray()
        self._next_message, self._data_field = _Search(_NEXT_MESSAGE), _Search(_data_length_field())

    def feed(self, chunk: bytes) -> list[Message | Garbled]:
        """The frames that are now whole. TooLarge is raised only once all before it have been returned."""
        self._buffer += chunk
        frames: list[Message | Garbled] = []
        try:
            while found := self._next():
                frames.append(found)
        except TooLarge:
            if not frames:
                raise
        return _joined(frames) if sum(isinstance(one, Garbled) for one in frames) > MAX_GARBLED_APART else frames

    def _next(self) -> Message | Garbled | None:
        buffer = self._buffer
        if line_ends := _LINE_ENDS.match(buffer):  # some engines end each message with a newline
            self._take(line_ends.end())
        head = _HEAD.match(buffer)
        if not head:
            if len(buffer) < _LONGEST_HEAD and _START.startswith(buffer[: len(_START)]):
                return None
            return self._skip("it does not begin with BeginString(8) and BodyLength(9)")
        length = int(head[1])
        if length > self.max_bytes:
            raise TooLarge(f"BodyLength(9) is {length:,} bytes; the limit is {self.max_bytes:,}")
        body_end = head.end() + length
        # An overstated length must neither hold up nor swallow the messages behind it.
        ends_early = self._next_message.is_within(buffer, body_end + _TRAILER_BYTES)
        if ends_early and not self._data_field.is_within(buffer, self._next_message.found_at):
            return self._skip("BodyLength(9) is longer than the message")
        if len(buffer) < body_end + _TRAILER_BYTES:
            return None
        trailer = _TRAILER.match(buffer, body_end - 1)
        if not trailer:
            return self._skip("BodyLength(9) does not lead to the CheckSum(10)")
        stated, actual = int(trailer[1]), sum(buffer[:body_end]) % 256
        raw = self._take(body_end + _TRAILER_BYTES)
        if stated != actual:
            return Garbled(raw, f"CheckSum(10) is {stated:03} but the bytes add up to {actual:03}")
        message = parse(raw)
        if not message.type or not (message.number or message.skips_numbers):
            return Garbled(raw, "MsgType(35) or MsgSeqNum(34) is missing or unreadable")
        return message

    def _skip(self, cause: str) -> Garbled:
        """Give up the bytes before the next message's start, even if only part of that start is here."""
        resume = self._buffer.find(_START, 1)
        if resume < 0:
            partial = next((n for n in range(len(_START) - 1, 0, -1) if self._buffer.endswith(_START[:n], 1)), 0)
            resume = len(self._buffer) - partial
        return Garbled(self._take(resume), cause)

    def _take(self, count: int) -> bytes:
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        self._next_message.shift(count)
        self._data_field.shift(count)
        return taken


@cache
def _data_length_field() -> re.Pattern[bytes]:
    return re.compile(b"\x01(?:%s)=" % b"|".join(b"%d" % tag for tag in data_tag_after_length()))


def _joined(frames: list[Message | Garbled]) -> list[Message | Garbled]:
    joined: list[Message | Garbled] = []
    for _, neighbours in groupby(frames, type):
        run = list(neighbours)
        joined += [Garbled(b"".join(one.raw for one in run), run[0].cause)] if isinstance(run[0], Garbled) else run
    return joined
