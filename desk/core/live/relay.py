"""Turns the database's change notices into pushes: one rendering for each topic, however many browsers watch it."""

import asyncio
import json
import logging
import time
from collections.abc import Callable, Mapping
from typing import Any

import psycopg
from channels.db import database_sync_to_async
from django.db import DatabaseError

from desk.core.live import notices, regions

BEAT_SECONDS = 2
STEP_TIMEOUT_SECONDS = 10

# Called with a push's key and text. A later push makes an unsent one with the same key needless.
Watcher = Callable[[str, str], None]

log = logging.getLogger(__name__)


class Relay:
    """Renders the topics that this process's own sockets watch, and hands the pushes straight to them."""

    def __init__(self, *, rest: float) -> None:
        # After rendering, it rests this many times as long, so that requests get the interpreter.
        self._rest = rest
        self._watchers: dict[str, set[Watcher]] = {}
        self._versions: dict[str, int] = {}
        self._task: asyncio.Task[None] | None = None

    def watch(self, topic: str, watcher: Watcher) -> None:
        self._watchers.setdefault(topic, set()).add(watcher)
        if not self._task or self._task.done():
            self._task = asyncio.create_task(self._run())

    def unwatch(self, topic: str, watcher: Watcher) -> None:
        self._watchers[topic].discard(watcher)
        if not self._watchers[topic]:
            del self._watchers[topic]
            self._versions.pop(topic, None)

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
                await self._push(regions.affected(self._watchers, changed))
                if beat_due:
                    await self._beat(database)
                    next_beat = time.monotonic() + BEAT_SECONDS

    async def _push(self, topics: list[str]) -> None:
        if topics:
            began = time.monotonic()
            await database_sync_to_async(self._render, thread_sensitive=False)(topics, asyncio.get_running_loop())
            await asyncio.sleep(min((time.monotonic() - began) * self._rest, BEAT_SECONDS / 2))

    def _render(self, topics: list[str], loop: asyncio.AbstractEventLoop) -> None:
        reading = regions.Reading()
        for topic in sorted(topics, key=lambda topic: regions.find(topic)[0].can_wait):
            try:
                snapshot: Mapping[str, Any] = reading.snapshot(topic)
            except DatabaseError:
                raise
            except Exception:  # one broken page must not stop the others
                log.exception("Could not render %s", topic)
                snapshot = {"version": time.time_ns() // 1000}  # the next beat makes its page ask for it
            loop.call_soon_threadsafe(self._publish, topic, snapshot)

    def _publish(self, topic: str, snapshot: Mapping[str, Any]) -> None:
        if topic in self._watchers:
            self._versions[topic] = snapshot["version"]
            if "html" in snapshot:
                self._hand_out(topic, topic, snapshot)

    async def _beat(self, database: psycopg.AsyncConnection[Any]) -> None:
        """Proves the whole path to each page, gives it the time, and lets it see that it missed a push."""
        async with asyncio.timeout(STEP_TIMEOUT_SECONDS):
            (now,) = (await (await database.execute("SELECT clock_timestamp()")).fetchall())[0]
        for topic in self._watchers:
            beat = {"topic": topic, "version": self._versions.get(topic, 0), "now": regions.microseconds(now)}
            self._hand_out(topic, f"beat {topic}", beat)

    def _hand_out(self, topic: str, key: str, content: Mapping[str, Any]) -> None:
        text = json.dumps(content)
        for watcher in self._watchers[topic]:
            watcher(key, text)


_trading, _bulky = Relay(rest=0.5), Relay(rest=5)


def relay_for(topic: str) -> Relay:
    return _bulky if regions.find(topic)[0].bulky else _trading
