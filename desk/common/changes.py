"""Tells other processes that something changed. PostgreSQL delivers it on commit, and never after a rollback."""

from desk.common import sql

PAGES = "munidesk_pages"
GATEWAY = "munidesk_gateway"
WORKER = "munidesk_worker"


def announce(*subjects: str) -> None:
    """Open pages that show these are rendered again."""
    sql.run("SELECT pg_notify(%s, subject) FROM unnest(%s::text[]) AS subject", PAGES, list(subjects))


def wake_gateway(venue_id: int | None = None) -> None:
    """For one venue's link, or for all."""
    sql.run(f"NOTIFY {GATEWAY}, '{int(venue_id) if venue_id else ''}'")


def wake_worker() -> None:
    sql.run(f"NOTIFY {WORKER}")
