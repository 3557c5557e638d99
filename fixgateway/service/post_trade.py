"""The post-trade lane: the worker applies what the gateway has journalled, and writes what is too long for it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby

from django.db import OperationalError, transaction

from desk.common import sql
from desk.common.changes import wake_gateway
from desk.common.locks import Busy, is_busy, waiting_at_most
from desk.core.venues import journal, lanes
from desk.core.venues.models import OutboxMessage, Venue, Waiting
from fixgateway.inbound import applying
from fixgateway.inbound.handlers import Journalled, Lane
from fixgateway.outbound.echoes import Echoes
from fixgateway.outbound.sender import draft_of
from fixgateway.protocol.wire import frame, parse

# For one transaction.
MOST_MESSAGES = 500
# Then it lets go of all that it holds, and tries again later.
LOCK_SECONDS = 0.1


def take_turn() -> bool:
    """Some of each venue's work. True if there may be more."""
    busy = """
        SELECT id FROM venues_venue v
        WHERE EXISTS (SELECT FROM venues_waiting WHERE venue_id = v.id AND lane = %s)
        OR id IN (SELECT venue_id FROM venues_outboxmessage WHERE state = 'queued' AND written = '')
    """
    return any([_work_for(venue_id) for venue_id in sql.column(busy, Lane.POST_TRADE)])  # noqa: C419 (every venue)


def _work_for(venue_id: int) -> bool:
    venue = Venue.objects.get(pk=venue_id)
    try:
        _apply_waiting(venue)
        with _step(venue):
            _write_next(venue)
    except OperationalError as error:
        if not is_busy(error):
            raise
        return False
    return True


@contextmanager
def _step(venue: Venue, places: Sequence[int] = ()) -> Iterator[None]:
    """A short transaction, since it may lock an alarm that trading needs. `places` are what it is for, in the line."""
    with transaction.atomic(), waiting_at_most(LOCK_SECONDS):
        if not lanes.try_post_trade_lock(venue) or (places and not Waiting.objects.filter(pk=places[0]).exists()):
            raise Busy("Someone else is at work on this dealer's messages.")
        yield
        wake_gateway(venue.pk)


def _apply_waiting(venue: Venue) -> None:
    head = sql.run(
        """
        SELECT w.id, w.epoch, j.id, j.epoch, j.at, j.raw FROM (
            SELECT * FROM venues_waiting WHERE venue_id = %s AND lane = %s ORDER BY id LIMIT %s
        ) w LEFT JOIN venues_journalentry j ON j.id = w.entry_id ORDER BY w.id
        """,
        *(venue.pk, Lane.POST_TRADE, MOST_MESSAGES),
    )
    for epoch, rows in groupby(head, lambda row: row[1]):
        if epoch is None:
            line = [(row[0], Journalled(journal.Entry(*row[2:5]), parse(row[5]))) for row in rows]
            for _, alike in groupby(line, lambda pair: pair[1].message.type):
                _apply_run(venue, list(alike))
        else:
            with _step(venue, places := [row[0] for row in rows]):
                applying.recover(venue, epoch, Lane.POST_TRADE)
                _leave_line(places)


def _apply_run(venue: Venue, run: list[tuple[int, Journalled]]) -> None:
    """One unusual message among hundreds is found by halving, so that the rest are still stored together."""
    places, messages = zip(*run, strict=True)
    with _step(venue, places):
        if len(run) == 1:
            applying.apply(venue, messages[0])
        if len(run) == 1 or applying.apply_together(venue, messages):
            _leave_line(places)
            return
    _apply_run(venue, run[: len(run) // 2])
    _apply_run(venue, run[len(run) // 2 :])


def _leave_line(places: Sequence[int]) -> None:
    sql.run("DELETE FROM venues_waiting WHERE id = ANY(%s)", list(places))


def _write_next(venue: Venue) -> None:
    unwritten = venue.outbox.filter(state=OutboxMessage.State.QUEUED, written=OutboxMessage.UNWRITTEN)
    if row := unwritten.order_by("id").first():
        message_type, _ = draft = draft_of(row)
        ((body, route),) = Echoes(venue).apply([draft])
        sql.update([row], written=frame("FIX", [(35, message_type), *route.items(), *body]))
