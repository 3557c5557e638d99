"""Tells other processes that something changed. PostgreSQL delivers it on commit, and never after a rollback."""

from django.db import connection

PAGES = "munidesk_pages"
GATEWAY = "munidesk_gateway"


def announce(subject: str) -> None:
    """Open pages that show the subject are rendered again."""
    _notify(PAGES, subject)


def wake_gateway() -> None:
    _notify(GATEWAY, "")


def _notify(channel: str, payload: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_notify(%s, %s)", [channel, payload])
