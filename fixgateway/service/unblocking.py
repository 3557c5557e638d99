"""A web or timers process that freezes while it holds a deal's lock would hold up every cancel on that deal."""

import logging

from django.db import connection as database

from desk.core.venues.models import GatewayProcess

FROZEN_SECONDS = 3.0

log = logging.getLogger(__name__)


def end_frozen_transactions(*, gateway_is_held_up: bool) -> None:
    """Roll back each transaction of the desk's own that keeps another waiting while its process says nothing.

    The gateway never queues for a deal or a venue for long, so it says itself when it is held up. The worker's
    connections have another name: it computes between statements, and holds neither.
    """
    with database.cursor() as cursor:
        cursor.execute(
            f"""
            SELECT pid, pg_terminate_backend(pid) FROM pg_stat_activity
            WHERE datname = current_database() AND usename = current_user
            AND application_name = current_setting('application_name')
            AND wait_event_type = 'Client' AND state_change < clock_timestamp() - make_interval(secs => %s)
            AND (pid IN (SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity WHERE wait_event_type = 'Lock')
                OR %s AND pid IN (SELECT pid FROM pg_locks WHERE mode = 'RowShareLock'
                    AND relation IN ('book_deal'::regclass, 'venues_venue'::regclass)))
            AND pid NOT IN (SELECT backend_pid FROM {GatewayProcess._meta.db_table} WHERE in_charge_since IS NOT NULL)
            """,
            [FROZEN_SECONDS, gateway_is_held_up],
        )
        for backend, _ in cursor.fetchall():
            log.warning("Rolled back the transaction of PostgreSQL process %s, whose client had frozen", backend)
