"""PostgreSQL with the desk's session settings. For the web, a pool that serves again as soon as the server does."""

from typing import Any, Self

import psycopg
from django.db.backends.postgresql import base
from psycopg_pool import ConnectionPool

from desk.common.database import SET_UP_SESSION

MAX_CONNECTIONS = 20


class _PooledConnection(psycopg.Connection[Any]):
    """Set up once, when the pool makes it. Django's `connection_created` would fire at each loan."""

    @classmethod
    def connect(cls, *args: Any, **kwargs: Any) -> Self:
        connection = super().connect(*args, **kwargs)
        connection.execute(SET_UP_SESSION)
        return connection


def pooled(database: dict[str, Any]) -> dict[str, Any]:
    """The settings of that database, with a pool."""
    pool = {
        "connection_class": _PooledConnection,
        "min_size": 2,
        "max_size": MAX_CONNECTIONS,
        "timeout": 10,
        # The pool doubles its pause between attempts. Giving up and starting afresh keeps it at a second.
        "reconnect_timeout": 1,
        "reconnect_failed": ConnectionPool.check,
    }
    return database | {"OPTIONS": database["OPTIONS"] | {"pool": pool}}


class DatabaseWrapper(base.DatabaseWrapper):
    pool: ConnectionPool[Any]

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        if not self.pool:
            connection = super().get_new_connection(conn_params)
            connection.execute(SET_UP_SESSION)
            connection.commit()
            return connection
        # A restart kills every connection. The pool's own check would pause longer after each one that it found.
        for _ in range(MAX_CONNECTIONS):
            connection = super().get_new_connection(conn_params)
            try:
                ConnectionPool.check_connection(connection)
                return connection
            except psycopg.Error:
                connection.close()
                self.pool.putconn(connection)
        return super().get_new_connection(conn_params)
