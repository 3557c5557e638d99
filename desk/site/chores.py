"""The worker's standing work, none of which needs Redis. While no worker runs, the timers do it."""

import time
from collections.abc import Callable

from django.conf import settings
from django.db import connection
from django.utils.module_loading import import_string

from desk.common import sql
from desk.common.changes import WORKER
from desk.core.jobs import running
from desk.hosting.monitoring.background import repeat
from desk.posttrade.dealers.watch import watch_allocations
from desk.posttrade.review.proposals import refresh_proposals
from desk.site.jobs import run_unclaimed

LOOK_SECONDS = 0.5


def start(is_our_turn: Callable[[], bool]) -> None:
    """Each has a thread and a connection, so that a long export holds up no confirmation."""

    def every(seconds: float, name: str, chore: Callable[[], None]) -> None:
        repeat(name, lambda: chore() if is_our_turn() else time.sleep(1), seconds)

    every(0, "the post-trade lane", _work_the_lane)
    every(LOOK_SECONDS, "running jobs", run_unclaimed)
    every(LOOK_SECONDS, "proposing splits", refresh_proposals)
    every(1, "watching allocations", watch_allocations)
    every(60, "tidying jobs", running.tidy)


def _work_the_lane() -> None:
    sql.run(f"LISTEN {WORKER}")
    more = import_string(settings.FIX_POST_TRADE_LANE)()
    with connection.wrap_database_errors:
        list(connection.connection.notifies(timeout=0 if more else LOOK_SECONDS, stop_after=1))
