"""This process's open sockets. It closes those whose sign-in has ended."""

import asyncio
import logging
import time
from typing import Protocol

from channels.db import database_sync_to_async

from desk.core.live import notices
from desk.core.people.models import User
from desk.core.people.sign_ins import still_signed_in

# Catches what nothing announces: a sign-in that expires, or a row that is changed by hand.
SWEEP_SECONDS = 5

log = logging.getLogger(__name__)


class Socket(Protocol):
    user: User
    session_key: str

    async def cut_off(self) -> None: ...


class OpenSockets:
    def __init__(self) -> None:
        self._sockets: set[Socket] = set()
        self._task: asyncio.Task[None] | None = None

    def count(self, user: User) -> int:
        return sum(socket.user.pk == user.pk for socket in self._sockets)

    def add(self, socket: Socket) -> None:
        self._sockets.add(socket)
        if not self._task or self._task.done():
            self._task = asyncio.create_task(self._run())

    def remove(self, socket: Socket) -> None:
        self._sockets.discard(socket)

    async def _run(self) -> None:
        while self._sockets:
            try:
                await self._watch()
            except Exception as error:  # With no database there is nothing to push either.
                log.warning("Open sockets cannot be checked: %s", error or type(error).__name__)
                await asyncio.sleep(1)

    async def _watch(self) -> None:
        async with notices.listening() as database:
            while self._sockets:
                await self._sweep()
                due = time.monotonic() + SWEEP_SECONDS
                while (left := due - time.monotonic()) > 0:
                    if any(subject.startswith("user:") for subject in await notices.changes(database, left)):
                        break

    async def _sweep(self) -> None:
        sockets = list(self._sockets)
        users = await signed_in_users({socket.session_key for socket in sockets})
        for socket in sockets:
            user = users.get(socket.session_key)
            if not user or user.roles != socket.user.roles:
                await socket.cut_off()


signed_in_users = database_sync_to_async(still_signed_in, thread_sensitive=False)
sockets = OpenSockets()
