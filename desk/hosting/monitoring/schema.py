"""Which migrations this version has, and which the database has."""

from functools import cache

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from desk.common.errors import Refusal


@cache
def known_migrations() -> frozenset[str]:
    return frozenset(f"{app}.{name}" for app, name in MigrationLoader(None).graph.nodes)


def applied_migrations() -> frozenset[str]:
    return frozenset(f"{app}.{name}" for app, name in MigrationRecorder(connection).applied_migrations())


def require_utf8(**_: object) -> None:
    """A connection cannot set this. In another encoding, some of a venue's messages could not be stored."""
    connection.ensure_connection()
    if (encoding := connection.connection.info.parameter_status("server_encoding")) != "UTF8":
        raise Refusal(
            f"The database's encoding is {encoding}, and the desk needs UTF8. Create one with ENCODING 'UTF8', and "
            "move any data to it with `munidesk backup` and `munidesk restore`."
        )
