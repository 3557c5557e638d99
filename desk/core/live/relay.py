"""Turns the database's change notices into pushes: one rendering for each topic, however many browsers watch it."""

import asyncio
import json
import logging
import secrets
import time
from collections import Counter
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager
from typing import Any

import psycopg
import redis
from channels.db import database_sync_to_async
from channels.layers import get_channel_layer
from django.db import DatabaseError

from desk.core.live import notices, regions

BEAT_SECONDS = 2
STEP_TIMEOUT_SECONDS = 10

_PROCESS = secrets.token_hex(6)

log = logging.getLogger(__name__)


class Relay:
    """Each web process has a relay, which renders only the topics that its own sockets watch."""

    def __init__(self) -> None:
        self._watchers: Counter[str] = Counter()
        self._versions: dict[str, int] = {}
        self._task: asyncio.Task[None] | None = None

    def watch(self, topics: Collection[str]) -> None:
        self._watchers.update(topics)
        if not self._task or self._task.done():
            self._task = asyncio.create_task(self._run())

    def unwatch(self, topics: Collection[str]) -> None:
        self._watchers -= Counter(topics)
        self._versions = {topic: version for topic, version in self._versions.items() if topic in self._watchers}

    async def _run(self) -> None:
        while self._watchers:
            try:
                await self._relay()
            except Exception as error:  # Pages notice the silence, say that they are stale, and poll.
                log.warning("Live updates are interrupted: %s", error or type(error).__name__)
                await asyncio.sleep(1)

    async def _relay(self) -> None:
        async with notices.listening() as database:
            await self._push(list(self._watchers))  # whatever changed while nobody listened
            next_beat = 0.0
            while self._watchers:
                changed = await notices.changes(database, max(next_beat - time.monotonic(), 0))
                if beat_due := time.monotonic() >= next_beat:
                    changed.add(regions.TIME)
                await self._push([topic for topic in self._watchers if regions.is_affected(topic, changed)])
                if beat_due:
                    await self._beat(database)
                    next_beat = time.monotonic() + BEAT_SECONDS

    async def _push(self, topics: list[str]) -> None:
        reading = regions.Reading()
        can_wait = [topic for topic in topics if regions.find(topic)[0].can_wait]
        # Regions that can wait are small and many, and share one trip to a thread.
        for some in filter(None, [*([topic] for topic in topics if topic not in can_wait), can_wait]):
            snapshots = await database_sync_to_async(_render, thread_sensitive=False)(reading, some)
            for topic, snapshot in zip(some, snapshots, strict=True):
                # For one that failed, the beat now names a version that its page will ask for.
                self._versions[topic] = snapshot["version"] if snapshot else time.time_ns() // 1000
                if snapshot:
                    await _publish(topic, snapshot)

    async def _beat(self, database: psycopg.AsyncConnection[Any]) -> None:
        """Proves the whole path to each page, gives it the time, and lets it see that it missed a push."""
        async with asyncio.timeout(STEP_TIMEOUT_SECONDS):
            (now,) = (await (await database.execute("SELECT clock_timestamp()")).fetchall())[0]
        for topic in list(self._watchers):
            beat = {"topic": topic, "version": self._versions.get(topic, 0), "now": regions.microseconds(now)}
            await _publish(topic, beat)


def _render(reading: regions.Reading, topics: list[str]) -> list[regions.Snapshot | None]:
    snapshots: list[regions.Snapshot | None] = []
    for topic in topics:
        try:
            snapshots.append(reading.snapshot(topic))
        except DatabaseError:
            raise
        except Exception:  # one broken page must not stop the others
            log.exception("Could not render %s", topic)
            snapshots.append(None)
    return snapshots


def group_of(topic: str) -> str:
    """Each process has its own groups, or a browser would get every push once from each."""
    return f"{_PROCESS}.{topic}"


@asynccontextmanager
async def redis_step() -> AsyncIterator[None]:
    """A frozen Redis raises Redis's own error, which the log knows as an outage."""
    try:
        async with asyncio.timeout(STEP_TIMEOUT_SECONDS):
            yield
    except TimeoutError:
        raise redis.TimeoutError(f"Redis did not answer in {STEP_TIMEOUT_SECONDS} s") from None


async def _publish(topic: str, content: Mapping[str, Any]) -> None:
    async with redis_step():
        await get_channel_layer().group_send(group_of(topic), {"type": "push", "text": json.dumps(content)})


relay = Relay()
