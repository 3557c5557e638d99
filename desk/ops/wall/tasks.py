"""Celery's part in the deadlines. A lost task costs at most a second: the due times live in PostgreSQL."""

from datetime import timedelta

from celery import shared_task
from django.db import OperationalError

from desk.ops.wall import sweep as chores
from desk.ops.wall import timer_heartbeat
from desk.trading.book.actions import deadlines

SWEEP_EVERY = timedelta(seconds=1)
# A database that is down needs no traceback every second: the next sweep catches up.
_EXPECTED = (OperationalError,)


@shared_task(throws=_EXPECTED)  # type: ignore[untyped-decorator]
def pass_deadlines() -> None:
    deadlines.pass_deadlines()


@shared_task(throws=_EXPECTED)  # type: ignore[untyped-decorator]
def sweep() -> None:
    """Set one task for each instant that falls before the next sweep, and catch up on what is overdue."""
    for instant in deadlines.coming_deadlines(SWEEP_EVERY * 1.5):
        pass_deadlines.apply_async(eta=instant, retry=False)
    chores.sweep()
    timer_heartbeat.leave()
