"""Searches an append-only table a stretch of ids at a time, so that no query's work grows with the table."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from time import monotonic
from typing import Any, Generic, TypeVar

from django.db.models import Max, Min, QuerySet

STRETCH = 5_000
# Ids follow time, but for a clock that was set back. A search by time reads this much more at each end.
CLOCK_SLACK = timedelta(minutes=10)

Row = TypeVar("Row")


@dataclass(frozen=True)
class Effort:
    rows: int
    seconds: float


@dataclass(frozen=True)
class Bounds:
    """`before` pages towards the old and `after` towards the new. Both are ids, and leave that id out."""

    since: datetime | None = None
    until: datetime | None = None
    before: int | None = None
    after: int | None = None


@dataclass(frozen=True)
class Page(Generic[Row]):
    # Newest first.
    rows: list[Row]
    # The `before` and the `after` of the next pages, where there is more to search.
    older: int | None
    newer: int | None
    # How far the search had come when its time ran out.
    stopped_at: datetime | None


def search(
    matching: QuerySet[Any], read: Callable[[Any], Row | None], bounds: Bounds, effort: Effort, *, few: bool = False
) -> Page[Row]:
    """`read` may turn a row down. `few` says that an index finds the rows at once, wherever they are."""
    deadline, table = monotonic() + effort.seconds, matching.model.objects.all()
    ids = _ids_between(table, bounds)
    if bounds.since:
        matching = matching.filter(at__gte=bounds.since)
    if bounds.until:
        matching = matching.filter(at__lt=bounds.until)
    forwards = bounds.after is not None
    if bounds.after is not None:
        ahead = range(max(ids.start, bounds.after + 1), ids.stop)
    else:
        ahead = range(ids.start, min(ids.stop, bounds.before or ids.stop))[::-1]

    rows: list[Row] = []
    reached, stopped_at = None, None
    for place, row in _walk(matching, read, ahead, len(ahead) if few else STRETCH, effort.rows + 1):
        if row is not None:
            if len(rows) == effort.rows:
                break
            rows.append(row)
        reached = place
        if monotonic() > deadline and place != ahead[-1]:
            stopped_at = _time_of(table, place)
            break
    else:
        reached = None
    if forwards:
        return Page(rows[::-1], ahead.start if ahead.start > ids.start else None, reached, stopped_at)
    return Page(rows, reached, ahead.start if ahead.start < ids.stop - 1 else None, stopped_at)


def latest(entries: QuerySet[Any]) -> QuerySet[Any]:
    """Narrows `entries` to the table's newest STRETCH ids."""
    return entries.filter(pk__gt=(entries.model.objects.aggregate(last=Max("pk"))["last"] or 0) - STRETCH)


def _walk(
    matching: QuerySet[Any], read: Callable[[Any], Row | None], ids: range, stretch: int, batch: int
) -> Iterator[tuple[int, Row | None]]:
    """Each row with its id, and the last id of each stretch with None."""
    matching = matching.order_by("pk" if ids.step > 0 else "-pk")
    while ids:
        part = ids[:stretch]
        entries = list(matching.filter(pk__range=sorted([part[0], part[-1]]))[:batch])
        yield from ((entry.pk, row) for entry in entries if (row := read(entry)) is not None)
        end = entries[-1].pk if len(entries) == batch else part[-1]
        yield end, None
        ids = ids[ids.index(end) + 1 :]


def _ids_between(table: QuerySet[Any], bounds: Bounds) -> range:
    ends = table.aggregate(first=Min("pk"), last=Max("pk"))
    ids = range(ends["first"] or 0, (ends["last"] or -1) + 1)

    def first_from(moment: datetime) -> int:
        return ids.start + bisect_left(ids, moment, key=lambda place: _time_of(table, place))

    return range(
        first_from(bounds.since - CLOCK_SLACK) if bounds.since else ids.start,
        first_from(bounds.until + CLOCK_SLACK) if bounds.until else ids.stop,
    )


def _time_of(table: QuerySet[Any], place: int) -> datetime:
    """The time of the row with this id, or of the next row, since a rollback leaves gaps in the ids."""
    moment: datetime = table.filter(pk__gte=place).order_by("pk").values_list("at", flat=True)[0]
    return moment
