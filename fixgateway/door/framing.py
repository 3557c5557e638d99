"""Cuts a byte stream into FIX messages."""

import re
from dataclasses import dataclass

from fixgateway.protocol.wire import DATA_TAG_AFTER_LENGTH, Message, parse

# About 15,000 maturities in one request.
MAX_MESSAGE_BYTES = 4 * 1024 * 1024

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[^\x01]{1,8}\x019=(\d{1,12})\x01")
_LONGEST_HEAD = 32
_TRAILER = re.compile(rb"\x0110=(\d{3})\x01")
_TRAILER_BYTES = 7
_NEXT_MESSAGE = re.compile(rb"\x0110=\d{3}\x01(?=8=FIX)")
_DATA_FIELD = re.compile(b"|".join(b"\x01%d=" % tag for tag in DATA_TAG_AFTER_LENGTH))


class TooLarge(Exception):
    """The peer announced a message above the size cap."""


@dataclass(frozen=True)
class Garbled:
    """Bytes that are not a whole message. FIX ignores them and asks again for the gap that they leave."""

    raw: bytes
    cause: str


class Framer:
    """Feed it whatever the socket gave; it keeps an unfinished message until the rest arrives."""

    def __init__(self, max_bytes: int = MAX_MESSAGE_BYTES) -> None:
        self.max_bytes = max_bytes
        self._buffer = bytearray()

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
        return frames

    def _next(self) -> Message | Garbled | None:
        buffer = self._buffer
        del buffer[: _count_line_ends(buffer)]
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
        early_end = _NEXT_MESSAGE.search(buffer, 0, body_end + _TRAILER_BYTES)
        if early_end and not _DATA_FIELD.search(buffer, 0, early_end.start()):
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
        if not message.type or not message.number:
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
        return taken


def _count_line_ends(buffer: bytearray) -> int:
    """Some engines and most hand-made tests end each message with a newline."""
    count = 0
    while count < len(buffer) and buffer[count] in b"\r\n":
        count += 1
    return count
