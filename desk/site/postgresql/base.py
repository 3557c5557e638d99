from typing import Any

from django.db.backends.postgresql import base

from desk.common.database import SET_UP_SESSION


class DatabaseWrapper(base.DatabaseWrapper):
    def _configure_connection(self, connection: Any) -> bool:
        """Django calls it once for each new connection. `connection_created` fires at each loan from the pool."""
        connection.execute(SET_UP_SESSION)
        super()._configure_connection(connection)  # type: ignore[misc]
        return True  # there is something to commit
