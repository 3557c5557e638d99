"""The parts of pages that stay live. A topic names one: `board`, or with an argument, `deal.12`."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypedDict

from django.template.loader import render_to_string

from desk.common import clock
from desk.common.errors import NotAllowed, NotFound
from desk.common.memo import Memo, sharing
from desk.common.numbers import whole_number
from desk.core.people.models import Role, User

# Announced by the relay every few seconds, for regions that change with time alone.
TIME = "time"

_TOPIC = re.compile(r"([a-z]+)(?:\.([\w-]{1,60}))?", re.ASCII)

Loader = Callable[[str, datetime], dict[str, Any]]


class Snapshot(TypedDict):
    topic: str
    # The database's clock when reading began, in microseconds: a later snapshot holds all that an earlier one did.
    version: int
    html: str


@dataclass(frozen=True)
class Region:
    template: str
    load: Loader
    follows: Sequence[str]
    roles: Sequence[str]
    # It is pushed after the others.
    can_wait: bool
    # It grows with the firm's accounts or trades, so it is pushed apart from the traders' regions, and less often.
    bulky: bool
    # Its argument is a user's id, and only that user may see it.
    personal: bool


_regions: dict[str, Region] = {}


def region(
    name: str,
    template: str,
    *,
    follows: Sequence[str],
    roles: Sequence[str] = tuple(Role.values),
    can_wait: bool = False,
    bulky: bool = False,
    personal: bool = False,
) -> Callable[[Loader], Loader]:
    """Register a loader. `follows` holds subjects (`deal:{}` takes the topic's argument) or their kinds (`deal`).

    One rendering goes to everyone who watches, so the template gets no user and no request.
    """

    def register(load: Loader) -> Loader:
        _regions[name] = Region(template, load, follows, roles, can_wait, bulky, personal)
        return load

    return register


def names() -> list[str]:
    return sorted(_regions)


def find(topic: str) -> tuple[Region, str]:
    match = _TOPIC.fullmatch(topic)
    if not match or match[1] not in _regions:
        raise NotFound("No part of a page has that name.")
    return _regions[match[1]], match[2] or ""


def require_access(user: User, topic: str) -> None:
    found, argument = find(topic)
    user.require(*found.roles)
    if found.personal and argument != str(user.pk):
        raise NotAllowed("That part of a page is another user's.")


def affected(topics: Iterable[str], subjects: Collection[str]) -> list[str]:
    changed = {*subjects, *(subject.partition(":")[0] for subject in subjects)}
    found = ((topic, *find(topic)) for topic in topics)
    return [topic for topic, one, argument in found if any(name.format(argument) in changed for name in one.follows)]


class Reading:
    """One read of the database, shared by the regions that are rendered together."""

    def __init__(self) -> None:
        self._now: datetime | None = None
        self._memo: Memo = {}

    def snapshot(self, topic: str) -> Snapshot:
        found, argument = find(topic)
        now = self._now = self._now or clock.now()
        with sharing(self._memo):
            html = render_to_string(found.template, found.load(argument, now) | {"now": now})
        return Snapshot(topic=topic, version=microseconds(now), html=html)


def snapshot(topic: str) -> Snapshot:
    return Reading().snapshot(topic)


def microseconds(when: datetime) -> int:
    return round(when.timestamp() * 1_000_000)


def number_in(argument: str) -> int:
    """A topic's argument as a row's id."""
    if whole_number(argument) is None:
        raise NotFound("No part of a page has that name.")
    return int(argument)
