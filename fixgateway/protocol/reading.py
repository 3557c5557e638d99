"""Typed values from a run of fields.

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
from fixgateway.protocol.codes import Codes, name
from fixgateway.protocol.wire import CUT_SHORT, MAX_FIELDS, BadMessage, Field, whole_number

MAX_IDENTIFIER_LENGTH = 200
# For the groups that list maturities, accounts or settlement instructions.
MAX_LIST_ENTRIES = 5_000
# For any other, which describes one thing and may lie inside such a list.
MAX_DETAIL_ENTRIES = 200

_LISTS = (146, 78, 778)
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

    def text(self, tag: int) -> str:
        return self._first.get(tag, "")

    def word(self, tag: int, codes: Codes) -> str:
        return codes.word(self.text(tag))

    def required(self, tag: int, read: Callable[[str], T]) -> T:
        if not (text := self.text(tag)):
            raise BadMessage(f"{name(tag)}{self.where} is missing")
        try:
            return read(text)
        except ValueError as error:
            raise BadMessage(f"{name(tag)}{self.where}, {quoted(text)}, {error}") from None

    def optional(self, tag: int, read: Callable[[str], T]) -> T | None:
        try:
            return self.required(tag, read) if self.text(tag) else None
        except BadMessage as error:
            self.oddities.append(f"{error}, and was left out")
            return None

    def odd(self, tag: int, what: str) -> None:
        self.oddities.append(f"{name(tag)}{self.where} {what}")

    def check_count(self, count_tag: int, entries: int) -> None:
        most = MAX_LIST_ENTRIES if count_tag in _LISTS else MAX_DETAIL_ENTRIES
        if entries > most:
            raise BadMessage(f"{name(count_tag)}{self.where} has more than {most:,} entries, which is the limit")

    def group(self, count_tag: int, members: Sequence[int]) -> list[Fields]:
        """The entries of a group with no groups of its own. Tags that are not its members neither end nor split it."""
        found = [field for field in self.fields if field[0] in members]
        entries: list[dict[int, str]] = []
        for tag, value in found:
            if not entries or tag in entries[-1] or tag == found[0][0] == members[0]:
                entries.append({})
                self.check_count(count_tag, len(entries))
            entries[-1][tag] = value
        if self.text(count_tag) and whole_number(self.text(count_tag)) != len(entries):
            self.odd(count_tag, f"is {quoted(self.text(count_tag))}, but {len(entries)} follow")
        return [Fields(list(entry.items()), self.oddities, self.where) for entry in entries]
