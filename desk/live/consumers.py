from typing import Any
from urllib.parse import parse_qs

from channels.generic.websocket import AsyncWebsocketConsumer

from desk.common.errors import NotFound
from desk.live import regions
from desk.live.relay import relay, user_group
from desk.people.models import User

MAX_TOPICS = 8


class PageConsumer(AsyncWebsocketConsumer):  # type: ignore[misc]
    """A page's socket. It only listens: the topics are in its address, and every action goes by HTTP."""

    topics: frozenset[str] = frozenset()

    async def connect(self) -> None:
        user = self.scope["user"]
        topics = frozenset(parse_qs(self.scope["query_string"].decode("latin-1")).get("topic", []))
        if not (_from_our_page(self.scope) and isinstance(user, User) and _may_watch(user, topics)):
            await self.close()
            return
        # Channels leaves these groups when the socket closes.
        self.groups = [*topics, user_group(user.subject)]
        for group in self.groups:
            await self.channel_layer.group_add(group, self.channel_name)
        await self.accept()
        self.topics = topics
        relay.watch(topics)

    async def __call__(self, *arguments: Any) -> None:
        try:
            await super().__call__(*arguments)
        finally:  # `disconnect` is skipped when Redis fails first
            relay.unwatch(self.topics)

    async def dispatch(self, message: dict[str, Any]) -> None:
        if message["type"] == "push":  # touches no database, so skip Channels' clean-up of connections
            await self.send(text_data=message["text"])
        else:
            await super().dispatch(message)

    async def access_changed(self, _event: dict[str, Any]) -> None:
        """The page dials again, and is let in only if it still may be."""
        await self.close()


def _from_our_page(scope: dict[str, Any]) -> bool:
    """A browser sends our cookie from any site's page, but it names that page's origin truthfully."""
    headers: dict[bytes, str] = {name: value.decode("latin-1").lower() for name, value in scope["headers"]}
    return headers.get(b"origin", "").partition("://")[2] == headers.get(b"host")


def _may_watch(user: User, topics: frozenset[str]) -> bool:
    try:
        return 0 < len(topics) <= MAX_TOPICS and all(user.has_role(*regions.find(t)[0].roles) for t in topics)
    except NotFound:
        return False
