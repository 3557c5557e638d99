"""Typed values from a run of fields, by the fields' names in the dictionary.

A required value that is missing or unreadable raises BadMessage. An optional one is left out and noted as an oddity,
so that it does not cost the message.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

from desk.common.words import quoted
from fixgateway.protocol.codes import Codes
from fixgateway.protocol.dictionary import TAG, FieldName, group_members, label, tags
from fixgateway.protocol.wire import CUT_SHORT, MAX_FIELDS, BadMessage, Field, whole_number

MAX_IDENTIFIER_LENGTH = 200
# For the groups that list maturities, accounts or settlement instructions.
MAX_LIST_ENTRIES = {"NoRelatedSym": 5_000, "NoAllocs": 50_000, "NoSettlInst": 5_000}
# For any other, which describes one thing and may lie inside such a list.
MAX_DETAIL_ENTRIES = 200
MAX_COUNT = 10**9

_NUMBER = re.compile(r"[+-]?(\d{1,15}(\.\d{0,18})?|\.\d{1,18})", re.ASCII)
_LONG_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)", re.ASCII)
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_TIME = re.compile(r"(\d{8})-([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.(\d{1,12}))?", re.ASCII)

T = TypeVar("T")


def as_identifier(text: str) -> str:
    if len(text) > MAX_IDENTIFIER_LENGTH:
        raise ValueError(f"is longer than {MAX_IDENTIFIER_LENGTH} characters")
    return text


def as_number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text.strip()):
        too_long = _LONG_NUMBER.fullmatch(text.strip())
        raise ValueError("has more than 15 digits before the point or 18 after" if too_long else "is not a number")
    return Decimal(text)


def as_quantity(text: str) -> Decimal:
    if (number := as_number(text)) < 0:
        raise ValueError("is negative")
    return number


def as_count(text: str) -> int:
    if (count := whole_number(text)) is None or count > MAX_COUNT:
        raise ValueError(f"is not a whole number up to {MAX_COUNT:,}")
    return count


@lru_cache(maxsize=256)  # a request names the same few for every maturity
def as_date(text: str) -> date:
    try:
        year, month, day = map(int, match.groups() if (match := _DATE.fullmatch(text)) else ())
        if 1900 <= year < 2200:
            return date(year, month, day)
    except ValueError:
        pass
    raise ValueError("is not a date in the form YYYYMMDD")


@lru_cache(maxsize=256)
def as_time(text: str) -> datetime:
    try:
        day, hours, minutes, seconds, fraction = match.groups("") if (match := _TIME.fullmatch(text)) else ("",) * 5
        midnight = datetime.combine(as_date(day), datetime.min.time(), UTC)
    except ValueError:
        raise ValueError("is not a UTC time in the form YYYYMMDD-HH:MM:SS.sss") from None
    microseconds = int(fraction.ljust(6, "0")[:6])
    return midnight + timedelta(hours=int(hours), minutes=int(minutes), seconds=int(seconds), microseconds=microseconds)


class Fields:
    def __init__(self, fields: Sequence[Field], oddities: list[str], where: str = "") -> None:
        self.fields = fields
        self.oddities = oddities
        self.where = where
        self._first = dict(reversed(fields))
        if CUT_SHORT in self._first:
            raise BadMessage(f"the message has more than {MAX_FIELDS:,} fields, which is the limit")

    def text(self, name: FieldName) -> str:
        return self._first.get(TAG[name], "")

    def all(self, name: FieldName) -> list[str]:
        wanted = TAG[name]
        return [value for tag, value in self.fields if tag == wanted]

    def word(self, name: FieldName, codes: Codes) -> str:
        return codes.word(text) if (text := self._first.get(TAG[name])) else ""

    def identifier(self, name: FieldName) -> str:
        return self.optional(name, as_identifier) or ""

    def required(self, name: FieldName, read: Callable[[str], T]) -> T:
        if not (text := self._first.get(TAG[name])):
            raise BadMessage(f"{label(name)}{self.where} is missing")
        try:
            return read(text)
        except ValueError as error:
            raise BadMessage(f"{label(name)}{self.where}, {quoted(text)}, {error}") from None

    def stated(self, name: FieldName, read: Callable[[str], T]) -> T | None:
        """The field may be absent, but not unreadable: a figure that was left out would never be found to differ."""
        return self.required(name, read) if self._first.get(TAG[name]) else None

    def optional(self, name: FieldName, read: Callable[[str], T]) -> T | None:
        try:
            return self.required(name, read) if self._first.get(TAG[name]) else None
        except BadMessage as error:
            self.oddities.append(f"{error}, and was left out")
            return None

    def odd(self, name: FieldName, what: str) -> None:
        self.oddities.append(f"{label(name)}{self.where} {what}")

    def check_limit(self, group: str, entries: int) -> None:
        most = MAX_LIST_ENTRIES.get(group, MAX_DETAIL_ENTRIES)
        if entries > most:
            raise BadMessage(f"{label(group)}{self.where} has more than {most:,} entries, which is the limit")

    def check_count(self, group: str, entries: int) -> None:
        if (stated := self.text(group)) and whole_number(stated) != entries:
            self.odd(group, f"is {quoted(stated)}, but {entries} follow")

    def group(self, group: str, only: str = "") -> list[Fields]:
        """A group's entries, without their own groups, or with `only` the named fields.

        Other tags neither end nor split the group.
        """
        members = tags(only) if only else group_members(group)
        wanted = frozenset(members)
        found = [field for field in self.fields if field[0] in wanted]
        entries: list[dict[int, str]] = []
        for tag, value in found:
            if not entries or tag in entries[-1] or tag == found[0][0] == members[0]:
                entries.append({})
                self.check_limit(group, len(entries))
            entries[-1][tag] = value
        self.check_count(group, len(entries))
        return [Fields(list(entry.items()), self.oddities, self.where) for entry in entries]

    def split(self, group: str) -> list[Fields]:
        """A group's entries, with their own groups. Each runs to the start of the next, and the last to the end."""
        entries: list[list[Field]] = []
        opening = group_members(group)[0]
        for field in self.fields:
            if field[0] == opening:
                entries.append([])
                self.check_limit(group, len(entries))
            if entries:
                entries[-1].append(field)
        return [Fields(entry, self.oddities) for entry in entries]
