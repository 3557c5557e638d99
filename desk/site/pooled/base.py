"""PostgreSQL through a pool that serves again as soon as the server does."""

from typing import Any

import psycopg
from psycopg_pool import ConnectionPool

from desk.site.postgresql import base

MAX_CONNECTIONS = 20


def pooled(database: dict[str, Any]) -> dict[str, Any]:
    """The settings of that database, with this backend."""
    pool = {
        "min_size": 2,
        "max_size": MAX_CONNECTIONS,
        "timeout": 10,
        # The pool doubles its pause between attempts. Giving up and starting afresh keeps it at a second.
        "reconnect_timeout": 1,
        "reconnect_failed": ConnectionPool.check,
    }
    return database | {"ENGINE": __package__, "OPTIONS": database["OPTIONS"] | {"pool": pool}}


class DatabaseWrapper(base.DatabaseWrapper):
    pool: ConnectionPool[Any]

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        """A restart kills every connection. The pool's own check would pause longer after each one that it found."""
        for _ in range(MAX_CONNECTIONS):
            connection = super().get_new_connection(conn_params)
            try:
                ConnectionPool.check_connection(connection)
                return connection
            except psycopg.Error:
                connection.close()
                self.pool.putconn(connection)
        return super().get_new_connection(conn_params)
