"""The desk's users: programs that call the API, and browsers that keep a page open."""

import asyncio
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.utils.crypto import get_random_string
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Origin

HOST = "127.0.0.1"

_TOPICS = re.compile(r'data-topic="([^"]+)"')
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Trader:
    port: int
    token: str
    cookie: str

    async def call(self, path: str, body: object) -> Any:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        return json.loads(await self._ask(f"POST /api/v1{path}", headers, json.dumps(body).encode()))

    async def submit(self, path: str, form: Mapping[str, object]) -> str:
        headers = {
            "Cookie": f"{self.cookie}; {settings.CSRF_COOKIE_NAME}={(secret := get_random_string(32))}",
            "X-CSRFToken": secret,
            "HX-Request": "true",
            "Content-Type": "application/x-www-form-urlencoded",
        }
        return await self._ask(f"POST {path}", headers, urlencode(form, doseq=True).encode())

    async def load(self, path: str) -> str:
        return await self._ask(f"GET {path}", {"Cookie": self.cookie})

    async def topics_of(self, path: str) -> list[str]:
        return _TOPICS.findall(await self.load(path))

    async def watch(self, topics: list[str]) -> "Browser":
        address = f"{HOST}:{self.port}"
        socket = await connect(
            f"ws://{address}/live/?{'&'.join(f'topic={topic}' for topic in topics)}",
            origin=Origin(f"http://{address}"),
            additional_headers={"Cookie": self.cookie},
            proxy=None,
            max_size=None,
            ping_interval=None,
        )
        return Browser(socket, topics)

    async def _ask(self, line: str, headers: Mapping[str, str], body: bytes = b"") -> str:
        """On a new connection each time."""
        headers = {"Host": f"{HOST}:{self.port}", "Content-Length": str(len(body)), **headers}
        head = "\r\n".join([f"{line} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items()), "\r\n"])
        reader, writer = await asyncio.open_connection(HOST, self.port)
        try:
            writer.write(head.encode() + body)
            answer = await reader.readuntil(b"\r\n\r\n")
            length = _LENGTH.search(answer)
            content = (await reader.readexactly(int(length[1]) if length else 0)).decode()
        finally:
            writer.close()
        if not answer.startswith(b"HTTP/1.1 2"):
            raise ConnectionError(f"{line} was answered {answer[9:12].decode()}: {content[:300]}")
        return content


Test = Callable[[str], bool]


def _in_one_line(push: str) -> str:
    """A template may have line breaks between a tag and its text."""
    return push.replace("\\n", "")


class Browser:
    """A page's socket, with the page's own topics. It reads every push, and draws nothing."""

    def __init__(self, socket: ClientConnection, topics: list[str]) -> None:
        self._socket = socket
        self._topics = {topic.partition(".")[0]: topic for topic in topics}
        self._awaited: dict[str, Test] = {}
        self._shown: asyncio.Future[float] | None = None
        self._reading = asyncio.create_task(self._read())

    def expect(self, **regions: Test) -> asyncio.Future[float]:
        """The time at which each of these regions, if this page has it, had had a push that passes its test."""
        self._awaited = {self._topics[name]: test for name, test in regions.items() if name in self._topics}
        self._shown = asyncio.get_running_loop().create_future()
        return self._shown

    def close(self) -> None:
        self._reading.cancel()
        self._socket.transport.abort()

    async def _read(self) -> None:
        async for text in self._socket:
            now = perf_counter()
            for topic, test in list(self._awaited.items()):
                if isinstance(text, str) and text.startswith(f'{{"topic": "{topic}"') and test(_in_one_line(text)):
                    del self._awaited[topic]
            if self._shown and not self._shown.done() and not self._awaited:
                self._shown.set_result(now)
