"""Reads a request's fields strictly: nothing is guessed, trimmed or rounded."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from fixgateway.protocol.wire import Field, Message, whole_number
from fixgateway.testing.simulator.exchange.orders import Cause, Refused

_NUMBER = re.compile(r"(\d{1,18}(\.\d{0,18})?|\.\d{1,18})", re.ASCII)
_INTEGER = re.compile(r"-?\d{1,19}", re.ASCII)
_TIMESTAMP = re.compile(r"(\d{8}-\d\d:\d\d):([0-5]\d|60)(\.(\d{3}){1,4})?", re.ASCII)
# SessionRejectReason(373)
MISSING, NOT_IN_MESSAGE, EMPTY, BAD_VALUE, BAD_FORMAT, REPEATED, OUT_OF_GROUP, MISCOUNTED = 1, 2, 4, 5, 6, 13, 15, 16


class Malformed(Exception):
    """A message that is not what the spec's table describes. It gets a session Reject."""

    def __init__(self, tag: int, reason: int, text: str) -> None:
        super().__init__(f"Tag {tag} {text}")
        self.tag, self.reason = tag, reason


@dataclass(frozen=True)
class Layout:
    """One table of a spec. A group is known by its count's tag, and its first member opens each entry."""

    required: tuple[int, ...]
    optional: tuple[int, ...] = ()
    groups: Mapping[int, "Layout"] = field(default_factory=dict)

    @property
    def tags(self) -> set[int]:
        return {*self.required, *self.optional, *self.groups}.union(*(group.tags for group in self.groups.values()))

    def check(self, fields: list[Field], codes: Mapping[int, Collection[str]]) -> None:
        known = self.tags
        for tag, value in fields:
            if tag not in known:
                raise Malformed(tag, NOT_IN_MESSAGE, "is not part of this message")
            if not value:
                raise Malformed(tag, EMPTY, "has no value")
            if tag in codes and value not in codes[tag]:
                raise Malformed(tag, BAD_VALUE, f"must be one of {', '.join(codes[tag])}")
            if tag in (60, 769) and not _is_timestamp(value):
                raise Malformed(tag, BAD_FORMAT, "is not a UTC timestamp")
        end, seen = self._walk(fields, 0)
        if end < len(fields):
            tag = fields[end][0]
            raise Malformed(
                tag, *((REPEATED, "appears twice") if tag in seen else (OUT_OF_GROUP, "is out of its group"))
            )
        self._require(seen)

    def _walk(self, fields: list[Field], at: int) -> tuple[int, set[int]]:
        seen: set[int] = set()
        own = {*self.required, *self.optional, *self.groups}
        while at < len(fields) and fields[at][0] in own - seen:
            tag, value = fields[at]
            seen.add(tag)
            at += 1
            if group := self.groups.get(tag):
                entries = 0
                while at < len(fields) and fields[at][0] == (*group.required, *group.optional)[0]:
                    at, members = group._walk(fields, at)
                    group._require(members)
                    entries += 1
                if not entries or entries != whole_number(value):
                    raise Malformed(tag, MISCOUNTED, f"does not count its group, which has {entries}")
        return at, seen

    def _require(self, seen: set[int]) -> None:
        for tag in self.required:
            if tag not in seen:
                raise Malformed(tag, MISSING, "is required")


def positive(message: Message, tag: int, name: str, cause: Cause) -> Decimal | None:
    if not (text := message.get(tag)):
        return None
    if not _NUMBER.fullmatch(text) or not Decimal(text):
        raise Refused(cause, f"{name}({tag}) must be a plain number above zero, with 18 decimals at most")
    return Decimal(text)


def integer(message: Message, tag: int, name: str, cause: Cause) -> int:
    if not _INTEGER.fullmatch(text := message.get(tag) or "0"):
        raise Refused(cause, f"{name}({tag}) must be an integer")
    return int(text)


def day(message: Message, tag: int, name: str, cause: Cause) -> date:
    try:
        if re.fullmatch(r"\d{8}", message.get(tag), re.ASCII):
            return date.fromisoformat(message.get(tag))
    except ValueError:
        pass
    raise Refused(cause, f"{name}({tag}) is required, as YYYYMMDD")


def buys(message: Message) -> bool:
    if message.get(54) not in ("1", "2"):
        raise Refused(Cause.SIDE, "Side(54) must be 1 or 2")
    return message.get(54) == "1"


def _is_timestamp(text: str) -> bool:
    found = _TIMESTAMP.fullmatch(text)
    try:
        return bool(found and datetime.strptime(f"{found[1]}Z", "%Y%m%d-%H:%M%z"))
    except ValueError:
        return False
