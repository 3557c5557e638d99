"""Writing to the journal."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pydantic_core import to_json

from desk.common import sql
from desk.core.venues.models import JournalEntry, Venue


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
