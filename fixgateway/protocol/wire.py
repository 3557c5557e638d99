"""FIX tag=value messages, to and from bytes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

SOH = b"\x01"
SESSION_TYPES = frozenset("012345A")
HEADER_TAGS = frozenset(
    {8, 9, 35, 34, 43, 49, 50, 52, 56, 57, 90, 91, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145, 212, 213, 347, 369}
    | {627, 628, 629, 630, 1128, 1129, 1156}
)
TRAILER_TAGS = frozenset({10, 89, 93})
# A data field may hold any byte, SOH too, so the field before it gives its length.
DATA_TAG_AFTER_LENGTH = {90: 91, 93: 89, 95: 96, 212: 213, 348: 349, 350: 351, 354: 355, 360: 361, 1184: 1185}
DATA_TAG_AFTER_LENGTH |= {1401: 1402, 1403: 1404}
MAX_FIELDS = 200_000
# Stands for all that follows a message's first MAX_FIELDS. No real tag is negative.
CUT_SHORT = -1

# Nearly every message is nothing but fields of ASCII, which can be split several times faster.
_PLAIN = re.compile(rb"(?:[1-9][0-9]{0,8}=[\x02-\x7f]*\x01)+")
_FIELD = re.compile(r"([0-9]+)=([^\x01]*)\x01")

Field = tuple[int, str]


class BadMessage(ValueError):
    """A message that cannot be read or written. Its text names the field and the cause."""


@dataclass(frozen=True)
class Message:
    """A message's fields in wire order, beside the bytes that they came from."""

    raw: bytes
    fields: tuple[Field, ...]
    # Pieces between delimiters that are not tag=value.
    scraps: tuple[str, ...] = ()

    @cached_property
    def _first(self) -> dict[int, str]:
        return dict(reversed(self.fields))

    def get(self, tag: int) -> str:
        """The tag's first value, or "" where it is absent."""
        return self._first.get(tag, "")

    def all(self, tag: int) -> list[str]:
        return [value for found, value in self.fields if found == tag]

    @property
    def type(self) -> str:
        return self.get(35)

    @property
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
    def body(self) -> list[Field]:
        return [field for field in self.fields if field[0] not in HEADER_TAGS and field[0] not in TRAILER_TAGS]

    def __str__(self) -> str:
        return "|".join(f"{tag}={value}" for tag, value in self.fields)


def whole_number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 9 else None


def parse(raw: bytes) -> Message:
    """Split a frame into fields. It never fails: what is not a field is kept in `scraps`."""
    if len(raw) < MAX_FIELDS and _PLAIN.fullmatch(raw):
        plain = [(int(name), value) for name, value in _FIELD.findall(raw.decode())]
        if DATA_TAG_AFTER_LENGTH.keys().isdisjoint(dict(plain)):
            return Message(raw, tuple(plain))
    return _parse_any(raw)


def _parse_any(raw: bytes) -> Message:
    fields: list[Field] = []
    scraps: list[str] = []
    start, data_tag, data_length = 0, 0, 0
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
            fields.append((tag, _text(value)))
            data_tag = DATA_TAG_AFTER_LENGTH.get(tag, -1)
            data_length = (whole_number(fields[-1][1]) or 0) if data_tag > 0 else 0
        elif end > start:
            scraps.append(_text(raw[start:end]))
        start = end + 1
    if start < len(raw):
        fields.append((CUT_SHORT, f"{len(raw) - start:,} more bytes"))
    return Message(raw, tuple(fields), tuple(scraps))


def frame(begin_string: str, fields: Iterable[Field]) -> bytes:
    """Put BeginString, BodyLength and CheckSum around the fields, of which MsgType comes first."""
    return enclose(begin_string, b"".join(_encode(tag, value) for tag, value in fields))


def enclose(begin_string: str, payload: bytes) -> bytes:
    unsigned = f"8={begin_string}\x019={len(payload)}\x01".encode() + payload
    return unsigned + b"10=%03d\x01" % (sum(unsigned) % 256)


def check_fields(fields: Iterable[Field]) -> None:
    """Raise BadMessage where `frame` would."""
    for tag, value in fields:
        _encode(tag, value)


def timestamp(when: datetime) -> str:
    return when.astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def _encode(tag: int, value: str) -> bytes:
    if not value:
        raise BadMessage(f"tag {tag} is empty")
    if "\x01" in value:
        raise BadMessage(f"tag {tag} holds the field delimiter")
    return f"{tag}={value}\x01".encode()


def _text(value: bytes) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        text = value.decode("latin-1")  # FIX's own default
    return text.replace("\x00", "\ufffd")  # PostgreSQL text cannot hold NUL
