"""Runs the floor program against a desk's own PostgreSQL, and times it."""

import asyncio
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from subprocess import PIPE

from fixgateway.testing.benchmark.figures import milliseconds_since
from fixgateway.testing.benchmark.peer import LOGON, Peer
from fixgateway.testing.benchmark.sales import Sale


class Floor:
    def __init__(self, peer: Peer) -> None:
        self._peer = peer

    async def answer(self, requests: int) -> float:
        """The milliseconds from writing that many one-maturity requests to the last one's answer."""
        start = self._peer.say(*(Sale.new(1).request() for _ in range(requests)))
        return milliseconds_since(start, (await self._peer.hear("AG", requests))[-1].at)


@asynccontextmanager
async def running_floor(database_url: str) -> AsyncIterator[Floor]:
    peer = Peer()
    server = await asyncio.get_running_loop().create_server(lambda: peer, "127.0.0.1", 0)
    arguments = ["-P", "-m", f"{__package__}.floor_program", str(server.sockets[0].getsockname()[1]), database_url]
    program = await asyncio.create_subprocess_exec(sys.executable, *arguments, stdin=PIPE)
    try:
        await peer.hear("A")
        peer.say(LOGON)
        await peer.prove()
        yield Floor(peer)
    finally:
        server.close()
        program.kill()
        await program.wait()
