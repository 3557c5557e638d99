"""Stands between a venue and the desk. It harms the link on request, and times each message of the desk."""

import contextlib
import select
import socket
import struct
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from enum import Enum
from queue import SimpleQueue
from threading import Event

from fixgateway.door.framing import Framer
from fixgateway.protocol.wire import Message
from fixgateway.testing.drill.wire import Departure

LOOPBACK = "127.0.0.1"
_TICK_SECONDS = 0.005
_READ_BYTES = 1 << 16
_SO_TIMESTAMPNS = 35  # Linux's; the socket module has no name for it
_TIMESPEC = struct.Struct("ll")
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class Direction(Enum):
    TO_DESK = "to the desk"
    TO_VENUE = "to the venue"


@dataclass
class _Pipe:
    """One direction of one connection."""

    source: socket.socket
    sink: socket.socket
    waiting: bytearray = field(default_factory=bytearray)
    drained: bool = False  # the source has no more to say
    shut: bool = False  # the sink has been told so


@dataclass
class _Call:
    number: int
    pipes: dict[Direction, _Pipe]
    # All that the desk wrote before this moment has been read.
    read_up_to: float
    framer: Framer = field(default_factory=Framer)


class Relay:
    """It never stops reading, not even in a stall or once the venue has gone, so it sees all that the desk writes."""

    def __init__(self, desk_port: int) -> None:
        self.desk_port = desk_port
        self.departures: list[Departure] = []
        self._server = socket.create_server((LOOPBACK, 0))
        self.port: int = self._server.getsockname()[1]
        self._calls: list[_Call] = []
        self._calls_taken = 0
        self._orders: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._stalled_until = dict.fromkeys(Direction, 0.0)
        self._silent_until = dict.fromkeys(Direction, 0.0)
        # The share of the next bytes that gets through, and whether the link is then cut.
        self._tears: dict[Direction, tuple[float, bool]] = {}

    def cut(self) -> None:
        self._orders.put(self._cut)

    def half_close(self, way: Direction) -> None:
        def shut() -> None:
            for call in self._calls:
                _shut(call.pipes[way])

        self._orders.put(shut)

    def stall(self, ways: Collection[Direction], seconds: float) -> None:
        """Bytes, and word of a close, arrive whole but late."""
        self._stalled_until.update(dict.fromkeys(ways, time.monotonic() + seconds))

    def silence(self, ways: Collection[Direction], seconds: float) -> None:
        """Bytes vanish, and neither side hears of a close until it is over."""
        self._silent_until.update(dict.fromkeys(ways, time.monotonic() + seconds))

    def tear(self, way: Direction, share: float, *, then_cut: bool) -> None:
        self._tears[way] = share, then_cut

    def run(self, stopping: Event) -> None:
        try:
            while not stopping.is_set():
                self._turn()
        finally:
            self._cut()
            self._server.close()

    def _turn(self) -> None:
        sources = [pipe.source for call in self._calls for pipe in call.pipes.values() if not pipe.drained]
        if self._server in select.select([self._server, *sources], [], [], _TICK_SECONDS)[0]:
            self._connect()
        for call in self._calls:
            self._take(call.pipes[Direction.TO_VENUE], Direction.TO_VENUE, self._read_desk(call))
            self._take(call.pipes[Direction.TO_DESK], Direction.TO_DESK, _read(call.pipes[Direction.TO_DESK])[0])
            for way, pipe in call.pipes.items():
                if time.monotonic() >= max(self._stalled_until[way], self._silent_until[way]):
                    _deliver(pipe)
        for call in [call for call in self._calls if all(p.drained and p.shut for p in call.pipes.values())]:
            self._hang_up(call)
        while not self._orders.empty():
            self._orders.get()()

    def _connect(self) -> None:
        venue, desk, now = self._server.accept()[0], socket.socket(), time.time()
        desk.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        desk.settimeout(0.2)
        # With nobody listening, a socket on loopback can be given the very port that it dials.
        if desk.connect_ex((LOOPBACK, self.desk_port)) or desk.getsockname() == desk.getpeername():
            desk.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            desk.close()
            venue.close()
            return
        for end in (venue, desk):
            end.setblocking(False)
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._calls_taken += 1
        pipes = {Direction.TO_DESK: _Pipe(venue, desk), Direction.TO_VENUE: _Pipe(desk, venue)}
        self._calls.append(_Call(self._calls_taken, pipes, read_up_to=now))

    def _read_desk(self, call: _Call) -> bytes:
        """The kernel stamps only the last bytes of a read, so the messages before them get a span of time."""
        before = time.time()
        chunk, stamp = _read(call.pipes[Direction.TO_VENUE])
        messages = [frame for frame in call.framer.feed(chunk) if isinstance(frame, Message)]
        emptied = len(chunk) < _READ_BYTES
        for message in messages:
            exact = stamp if emptied and message is messages[-1] and chunk.endswith(message.raw) else None
            self.departures.append(Departure(call.number, message, exact or call.read_up_to, stamp or time.time()))
        if emptied:
            call.read_up_to = before
        return chunk

    def _take(self, pipe: _Pipe, way: Direction, chunk: bytes) -> None:
        if not chunk or pipe.shut or time.monotonic() < self._silent_until[way]:
            return
        if tear := self._tears.pop(way, None):
            share, then_cut = tear
            chunk = chunk[: max(1, int(len(chunk) * share))]
            if then_cut:
                self.cut()
        pipe.waiting += chunk

    def _cut(self) -> None:
        for call in list(self._calls):
            self._read_desk(call)
            for pipe in call.pipes.values():
                pipe.source.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            self._hang_up(call)

    def _hang_up(self, call: _Call) -> None:
        self._calls.remove(call)
        for pipe in call.pipes.values():
            pipe.source.close()


def _read(pipe: _Pipe) -> tuple[bytes, float | None]:
    """What has come, and when the kernel received the last of it."""
    if pipe.drained:
        return b"", None
    try:
        chunk, notes, _, _ = pipe.source.recvmsg(_READ_BYTES, socket.CMSG_SPACE(_TIMESPEC.size))
    except BlockingIOError:
        return b"", None
    except OSError:
        chunk, notes = b"", []
    pipe.drained = not chunk
    stamps = (_TIMESPEC.unpack(data) for _, kind, data in notes if kind == _SO_TIMESTAMPNS)
    return chunk, next((seconds + nanoseconds / 1e9 for seconds, nanoseconds in stamps), None)


def _deliver(pipe: _Pipe) -> None:
    try:
        if pipe.waiting:
            del pipe.waiting[: pipe.sink.send(pipe.waiting)]
    except BlockingIOError:
        return
    except OSError:
        _shut(pipe)
    if pipe.drained and not pipe.waiting and not pipe.shut:
        _shut(pipe)


def _shut(pipe: _Pipe) -> None:
    pipe.shut = True
    pipe.waiting.clear()
    with contextlib.suppress(OSError):
        pipe.sink.shutdown(socket.SHUT_WR)
