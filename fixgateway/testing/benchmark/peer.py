"""The venue's end of a FIX socket. It does as little as it can, since it shares the processor with what it measures."""

import asyncio
import itertools
import re
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from time import perf_counter
from typing import cast

from fixgateway.protocol.wire import enclose, timestamp

VENUE, DESK, BEGIN_STRING = "VENUE", "DESK", "FIXT.1.1"
LOGON = "35=A|98=0|108=30|1137=9"

_END = re.compile(rb"\x0110=\d{3}\x01")


@dataclass(frozen=True)
class Heard:
    raw: bytes
    # On `perf_counter`'s clock.
    at: float

    def get(self, tag: int) -> str:
        return self.raw.partition(b"\x01%d=" % tag)[2].partition(b"\x01")[0].decode()

    def all(self, tag: int) -> list[str]:
        return re.findall(f"\x01{tag}=([^\x01]*)", self.raw.decode())


class Peer(asyncio.Protocol):
    """It accepts every Quote and echoes every TestRequest at once. Messages are written as `35=R|131=…`."""

    def __init__(self, name: str = VENUE) -> None:
        self._name = name
        self._numbers = itertools.count(1)
        self._unread = b""
        self._heard: defaultdict[str, deque[Heard]] = defaultdict(deque)
        self._news = asyncio.Event()
        self._lost = False
        # Those that it has accepted. Whoever ends one takes it out.
        self.quotes: list[Heard] = []

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def connection_lost(self, _error: Exception | None) -> None:
        self._lost = True
        self._news.set()

    def data_received(self, chunk: bytes) -> None:
        now, answers = perf_counter(), []
        *whole, self._unread = _END.split(self._unread + chunk)
        for raw in whole:
            message = Heard(raw, now)
            kind = message.get(35)
            if kind == "S":
                answers.append(f"35=AI|131={message.get(131)}|117={message.get(117)}|297=0")
                self.quotes.append(message)
            elif kind == "1":
                answers.append(f"35=0|112={message.get(112)}")
            self._heard[kind].append(message)
        if answers:
            self.say(*answers)
        self._news.set()

    def _encode(self, messages: Iterable[str]) -> bytes:
        now, frames = timestamp(datetime.now(UTC)), []
        for message in messages:
            kind, _, body = message.partition("|")
            text = f"{kind}|49={self._name}|56={DESK}|34={next(self._numbers)}|52={now}|{body}|"
            frames.append(enclose(BEGIN_STRING, text.replace("|", "\x01").encode()))
        return b"".join(frames)

    def say(self, *messages: str) -> float:
        """Returns the time at which the first byte was written."""
        encoded = self._encode(messages)
        start = perf_counter()
        self._transport.write(encoded)
        return start

    async def hear(self, kind: str, count: int = 1) -> list[Heard]:
        heard = self._heard[kind]
        while len(heard) < count:
            if self._lost:
                raise ConnectionError("The FIX link was dropped.")
            self._news.clear()
            await self._news.wait()
        return [heard.popleft() for _ in range(count)]

    async def prove(self) -> float:
        """The time at which the other side echoed a TestRequest, and so had committed all that came before it."""
        self.say(f"35=1|112={(token := str(perf_counter()))}")
        while (echo := (await self.hear("0"))[0]).get(112) != token:
            pass
        return echo.at

    def close(self) -> None:
        self._transport.close()
