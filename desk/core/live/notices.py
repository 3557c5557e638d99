"""Hears the database's change notices."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import psycopg
from django.db import connection

from desk.common.changes import PAGES
from desk.common.database import SET_UP_SESSION

BURST_SECONDS = 0.002


@asynccontextmanager
async def listening() -> AsyncIterator[psycopg.AsyncConnection[Any]]:
    parameters = connection.get_connection_params()
    ours = {name: value for name, value in parameters.items() if name not in ("cursor_factory", "context")}
    async with await psycopg.AsyncConnection.connect(**ours, autocommit=True) as database:
        await database.execute(SET_UP_SESSION)
        await database.execute(f"LISTEN {PAGES}")
        yield database


async def changes(database: psycopg.AsyncConnection[Any], seconds: float) -> set[str]:
    """The subjects of the next burst of notices, or none if the time runs out first."""
    changed = {notice.payload async for notice in database.notifies(timeout=seconds, stop_after=1)}
    if changed:
        changed |= {notice.payload async for notice in database.notifies(timeout=BURST_SECONDS)}
    return changed
