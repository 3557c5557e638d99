"""FIX tag=value messages, to and from bytes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from fixgateway.protocol.dictionary import data_tag_after_length, integer_tags

SOH = b"\x01"
SESSION_TYPES = frozenset("012345A")
HEADER_TAGS = frozenset(
    {8, 9, 35, 34, 43, 49, 50, 52, 56, 57, 90, 91, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145, 212, 213, 347, 369}
    | {627, 628, 629, 630, 1128, 1129, 1156}
)
TRAILER_TAGS = frozenset({10, 89, 93})
MAX_FIELDS = 200_000
# A longer value is cut as it is read, so no page, alarm or log gets more of a venue's text. The journal has it whole.
MAX_TEXT_LENGTH = 1_000
# Any such number, and the one after it, fits PostgreSQL's bigint.
MAX_DIGITS = 18
# Stands for all that follows a message's first MAX_FIELDS. No real tag is negative.
CUT_SHORT = -1

# Nearly every message is nothing but short fields of ASCII, which can be split several times faster.
_PLAIN = re.compile(rb"(?:[1-9][0-9]{0,8}=[\x02-\x7f]{0,%d}\x01)+" % MAX_TEXT_LENGTH)
_PADDED = re.compile(r"0[0-9]+")
_ANY_PADDED = re.compile(rb"=0[0-9](?<!\x0110=..)")  # besides the CheckSum
_FIELD = re.compile(r"([0-9]+)=([^\x01]*)\x01")
_HEADER = re.compile(rb"(?:(?:%s)=[^\x01]*\x01)+" % b"|".join(b"%d" % tag for tag in HEADER_TAGS))
_OPENING_BYTES = 4096

Field = tuple[int, str]


class BadMessage(ValueError):
    """A message that cannot be read or written. Its text names the field and the cause."""


@dataclass(frozen=True)
class Message:
    """A message's fields in wire order, beside the bytes that they came from."""

    raw: bytes

    @cached_property
    def _parsed(self) -> tuple[tuple[Field, ...], tuple[str, ...]]:
        if plain := _plain_fields(self.raw):
            return plain, ()
        fields, scraps = _split(self.raw)
        return _unpadded((tag, _text(value)) for tag, value in fields), tuple(map(_text, scraps))

    @property
    def fields(self) -> tuple[Field, ...]:
        """As the desk reads them: decoded, cut to MAX_TEXT_LENGTH, and integers without their padding."""
        return self._parsed[0]

    @property
    def scraps(self) -> tuple[str, ...]:
        """Pieces between delimiters that are not tag=value."""
        return self._parsed[1]

    @cached_property
    def _first(self) -> dict[int, str]:
        return dict(reversed(self.fields))

    @cached_property
    def _opening(self) -> dict[int, str]:
        """The gateway wants only the header of a post-trade message, and has no time to split the rest."""
        header = _HEADER.match(self.raw, 0, _OPENING_BYTES)
        return dict(reversed(_plain_fields(header[0] if header else b""))) or self._first

    @cached_property
    def verbatim(self) -> list[Field]:
        """The fields in a form that `frame` turns back into the same bytes. Not for storing or showing."""
        return [(tag, as_written(value)) for tag, value in _split(self.raw)[0]]

    @property
    def is_ascii(self) -> bool:
        return self.raw.isascii() and b"\x00" not in self.raw

    def get_verbatim(self, tag: int) -> str:
        """As `get`, for a value that is no integer and goes back to the peer."""
        if (text := self.get(tag)).isascii():
            return text
        return next(value for found, value in self.verbatim if found == tag)

    def get(self, tag: int) -> str:
        """The tag's first value, or "" where it is absent."""
        if (value := self._opening.get(tag)) is not None:
            return value
        # A short message may pad the tag with zeros. In a long one, the end of another tag must not cause a split.
        sought = b"%d=" if len(self.raw) <= _OPENING_BYTES else b"\x01%d="
        return self._first.get(tag, "") if sought % tag in self.raw else ""

    def all(self, tag: int) -> list[str]:
        return [value for found, value in self.fields if found == tag]

    @cached_property
    def type(self) -> str:
        return self.get(35)

    @cached_property
    def number(self) -> int:
        """MsgSeqNum, or 0 where it is absent or unreadable."""
        return whole_number(self.get(34)) or 0

    @property
    def is_session(self) -> bool:
        return self.type in SESSION_TYPES

    @property
    def resets_numbers(self) -> bool:
        return self.type == "A" and self.get(141) == "Y"

    @property
    def skips_numbers(self) -> bool:
        """A SequenceReset that is no gap fill. Its own number means nothing, and many engines write 0."""
        return self.type == "4" and self.get(123) != "Y"

    @property
    def body(self) -> list[Field]:
        return body_of(self.fields)

    @property
    def body_bytes(self) -> bytes:
        """Of a message that the desk has written, whose header comes first and whose trailer is only a CheckSum."""
        header = _HEADER.match(self.raw)
        return self.raw[header.end() if header else 0 : -len(b"10=000\x01")]

    def __str__(self) -> str:
        return "|".join(f"{tag}={value}" for tag, value in self.fields)


def body_of(fields: Iterable[Field]) -> list[Field]:
    return [field for field in fields if field[0] not in HEADER_TAGS and field[0] not in TRAILER_TAGS]


def whole_number(text: str) -> int | None:
    digits = text.lstrip("0") or "0"
    return int(digits) if text.isascii() and text.isdigit() and len(digits) <= MAX_DIGITS else None


def as_written(value: bytes) -> str:
    """A value that `frame` writes as exactly these bytes, whatever their encoding."""
    return value.decode(errors="surrogateescape")


def parse(raw: bytes) -> Message:
    """The frame is split when a field is first asked for. That never fails: what is no field is kept in `scraps`."""
    return Message(raw)


def _plain_fields(raw: bytes) -> tuple[Field, ...]:
    """Empty unless all of them are plain."""
    if len(raw) >= MAX_FIELDS or not _PLAIN.fullmatch(raw):
        return ()
    plain = [(int(name), value) for name, value in _FIELD.findall(raw.decode())]
    if not data_tag_after_length().keys().isdisjoint(dict(plain)):
        return ()
    return _unpadded(plain) if _ANY_PADDED.search(raw) else tuple(plain)


def _split(raw: bytes) -> tuple[list[tuple[int, bytes]], list[bytes]]:
    fields: list[tuple[int, bytes]] = []
    scraps: list[bytes] = []
    data_tags = data_tag_after_length()
    start, data_tag, data_length = 0, -1, 0
    for _ in range(MAX_FIELDS):
        if start >= len(raw):
            break
        end = raw.find(SOH, start)
        end = len(raw) if end < 0 else end
        name, equals, value = raw[start:end].partition(b"=")
        if equals and name.isdigit() and len(name) <= 9:
            tag, value_start = int(name), start + len(name) + 1
            if tag == data_tag and raw.startswith(SOH, value_start + data_length):
                end = value_start + data_length
                value = raw[value_start:end]
            fields.append((tag, value))
            data_tag = data_tags.get(tag, -1)
            data_length = (whole_number(_text(value)) or 0) if data_tag > 0 else 0
        elif end > start:
            scraps.append(raw[start:end])
        start = end + 1
    if start < len(raw):
        fields.append((CUT_SHORT, f"{len(raw) - start:,} more bytes".encode()))
    return fields, scraps


def _unpadded(fields: Iterable[Field]) -> tuple[Field, ...]:
    """FIX lets an integer have leading zeros, and many codes are integers: 694=01 is a hit."""
    integers = integer_tags()
    return tuple(
        (tag, value.lstrip("0") or "0") if tag in integers and _PADDED.fullmatch(value) else (tag, value)
        for tag, value in fields
    )


def frame(begin_string: str, fields: Iterable[Field]) -> bytes:
    """Put BeginString, BodyLength and CheckSum around the fields, of which MsgType comes first."""
    return enclose(begin_string, joined(fields))


def enclose(begin_string: str, payload: bytes) -> bytes:
    unsigned = f"8={begin_string}\x019={len(payload)}\x01".encode() + payload
    return unsigned + b"10=%03d\x01" % (sum(unsigned) % 256)


def timestamp(when: datetime) -> str:
    return when.astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def joined(fields: Iterable[Field]) -> bytes:
    """Raises BadMessage for a value that is empty, or would end its field early."""
    parts = []
    for tag, value in fields:
        if not value or "\x01" in value:
            raise BadMessage(f"tag {tag} {'holds the field delimiter' if value else 'is empty'}")
        parts.append(f"{tag}={value}\x01")
    return "".join(parts).encode(errors="surrogateescape")


def _text(value: bytes) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        text = value.decode("latin-1")  # FIX's own default
    if len(text) > MAX_TEXT_LENGTH:
        text = f"{text[: MAX_TEXT_LENGTH - 1]}…"
    return text.replace("\x00", "\ufffd")  # PostgreSQL text cannot hold NUL
