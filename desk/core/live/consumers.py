import asyncio
import secrets
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs

from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.http.request import split_domain_port, validate_host

from desk.common.errors import Refusal
from desk.core.live import regions
from desk.core.live.open_sockets import signed_in_users, sockets
from desk.core.live.relay import relay_for
from desk.core.people import rates
from desk.core.people.addresses import counted_as
from desk.core.people.models import User

MAX_TOPICS = 16
MAX_SOCKETS_PER_USER = 1000
# Close codes. On the first, static/js/live.js reloads its page.
ACCESS_CHANGED = 4403
TOO_MANY_MESSAGES = 1008


class PageConsumer(AsyncWebsocketConsumer):  # type: ignore[misc]
    """A page's socket. It only listens: the topics are in its address, and every action goes by HTTP."""

    user: User
    session_key: str
    topics: frozenset[str] = frozenset()
    ended = False

    async def connect(self) -> None:
        topics = frozenset(parse_qs(self.scope["query_string"].decode("latin-1")).get("topic", []))
        self.session_key = self.scope["cookies"].get(settings.SESSION_COOKIE_NAME, "")
        user = await self._signed_in_user() if _from_our_page(self.scope) else None
        if not (self._within_limits(user) and user and _may_watch(user, topics)):
            await self._end()
            return
        self.user = user
        sockets.add(self)
        await self.accept()
        self.topics = topics
        for topic in topics:
            relay_for(topic).watch(topic, self._queue)

    async def __call__(self, *arguments: Any) -> None:
        self._name = secrets.token_hex(8)
        self._unsent: dict[str, str] = {}
        self._news = asyncio.Event()
        writer = asyncio.create_task(self._write())
        try:
            await super().__call__(*arguments)
        finally:
            writer.cancel()
            sockets.remove(self)
            for topic in self.topics:
                relay_for(topic).unwatch(topic, self._queue)

    def _queue(self, key: str, text: str) -> None:
        """A slow browser holds up no other, and gets only the latest of what it has missed."""
        self._unsent[key] = text
        self._news.set()

    async def _write(self) -> None:
        with suppress(OSError, RuntimeError):  # the browser has gone
            while await self._news.wait() and not self.ended:
                self._news.clear()
                while self._unsent:
                    await self.send(text_data=self._unsent.pop(next(iter(self._unsent))))

    async def websocket_receive(self, message: dict[str, Any]) -> None:
        try:
            rates.count_socket_message(self._name)
        except rates.TooOften as refusal:
            await self._end(TOO_MANY_MESSAGES, str(refusal))

    async def cut_off(self) -> None:
        await self._end(ACCESS_CHANGED, "Your access has changed.")

    async def _end(self, code: int | None = None, reason: str | None = None) -> None:
        sockets.remove(self)
        if not self.ended:
            self.ended = True
            with suppress(OSError, RuntimeError):  # the browser has gone already
                await self.close(code, reason)

    async def _signed_in_user(self) -> User | None:
        if not self.session_key.isalnum():
            return None
        user: User | None = (await signed_in_users([self.session_key])).get(self.session_key)
        return user

    def _within_limits(self, user: User | None) -> bool:
        host, _port = self.scope.get("client") or ("", 0)
        try:
            rates.count_request(user.subject if user else None, counted_as(host))
        except rates.TooOften:
            return False
        return not user or sockets.count(user) < MAX_SOCKETS_PER_USER


def _from_our_page(scope: dict[str, Any]) -> bool:
    """A browser sends our cookie from any site's page, but it names that page's origin truthfully."""
    headers: dict[bytes, str] = {name: value.decode("latin-1").lower() for name, value in scope["headers"]}
    host = headers.get(b"host", "")
    schemes = ["https"] if settings.SESSION_COOKIE_SECURE else ["http", "https"]
    ours = validate_host(split_domain_port(host)[0], settings.ALLOWED_HOSTS)
    return ours and headers.get(b"origin") in [f"{scheme}://{host}" for scheme in schemes]


def _may_watch(user: User, topics: frozenset[str]) -> bool:
    try:
        for topic in topics:
            regions.require_access(user, topic)
    except Refusal:
        return False
    return 0 < len(topics) <= MAX_TOPICS
