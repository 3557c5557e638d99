"""Tells other processes that something changed. PostgreSQL delivers it on commit, and never after a rollback."""

from django.db import connection

PAGES = "munidesk_pages"
GATEWAY = "munidesk_gateway"


def announce(*subjects: str) -> None:
    """Open pages that show these are rendered again."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_notify(%s, subject) FROM unnest(%s::text[]) AS subject", [PAGES, list(subjects)])


def wake_gateway() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"NOTIFY {GATEWAY}")
