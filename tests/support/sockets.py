"""Pages' sockets against the real ASGI application, with no web process."""

from contextlib import asynccontextmanager

from asgiref.testing import ApplicationCommunicator
from channels.db import database_sync_to_async
from django.conf import settings

from desk.site.asgi import application

in_thread = database_sync_to_async


class Socket(ApplicationCommunicator):
    accepted = False

    async def closed_with(self):
        while (event := await self.receive_output(20))["type"] != "websocket.close":
            pass
        return event.get("code")


@asynccontextmanager
async def dial(browser, *topics, origin="http://testserver", host="testserver"):
    cookie = browser.cookies.get(settings.SESSION_COOKIE_NAME) if browser else None
    headers = {"host": host, "origin": origin, "cookie": f"{cookie.key}={cookie.value}" if cookie else ""}
    scope = {
        "type": "websocket",
        "path": "/live/",
        "query_string": "&".join(f"topic={topic}" for topic in topics).encode(),
        "headers": [(name.encode(), value.encode()) for name, value in headers.items() if value],
        "client": ("192.0.2.1", 1),
    }
    socket = Socket(application, scope)
    await socket.send_input({"type": "websocket.connect"})
    socket.accepted = (await socket.receive_output(20))["type"] == "websocket.accept"
    try:
        yield socket
    finally:
        await socket.send_input({"type": "websocket.disconnect", "code": 1000})
        await socket.wait(20)


async def admits(browser, *topics, **headers):
    async with dial(browser, *topics, **headers) as socket:
        return socket.accepted
