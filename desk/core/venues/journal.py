"""Writing to the journal."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pydantic_core import to_json

from desk.common import sql
from desk.core.venues.models import JournalEntry, Venue

_END = "\x01"


class Line(NamedTuple):
    kind: JournalEntry.Kind
    raw: bytes
    number: int = 0
    message_type: str = ""
    outbox_id: int | None = None


class Entry(NamedTuple):
    """A received message, as its handler needs it."""

    pk: int
    epoch: int
    at: datetime


def append(venue: Venue, lines: Sequence[Line]) -> list[Entry]:
    """In the venue's present epoch."""
    statement = """
        INSERT INTO venues_journalentry (venue_id, epoch, kind, raw, number, message_type, outbox_id)
        SELECT %s, %s, * FROM json_to_recordset(%s) AS line (k text, r bytea, n bigint, t text, o bigint)
        RETURNING id, epoch, at
    """
    rows = [
        {"k": kind, "r": sql.as_bytea(raw), "n": number, "t": type_, "o": row}
        for kind, raw, number, type_, row in lines
    ]
    return list(map(Entry._make, sql.run(statement, venue.pk, venue.epoch, to_json(rows).decode()))) if lines else []


def append_typed(venue: Venue, title: str, fields: Sequence[tuple[str, object]]) -> Entry:
    """As `name=value` fields with FIX's delimiter, so that one search finds both kinds of entry."""
    stated = [("typed", title), *((name, value) for name, value in fields if value not in (None, ""))]
    raw = "".join(f"{name}={' '.join(str(value).replace(_END, ' ').split())}{_END}" for name, value in stated)
    return append(venue, [Line(JournalEntry.Kind.TYPED, raw.encode())])[0]


def typed_fields(entry: JournalEntry) -> list[tuple[str, str]]:
    """The first holds its title."""
    return [
        (name, value) for name, _, value in (one.partition("=") for one in bytes(entry.raw).decode().split(_END)[:-1])
    ]
