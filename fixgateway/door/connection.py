"""One outside socket, which never blocks the gateway."""

import math
import socket
import time
from collections import deque
from collections.abc import Callable

from fixgateway.door.framing import Framer, Garbled, TooLarge
from fixgateway.protocol.wire import Message

READ_BYTES = 1 << 16
MAX_UNWRITTEN_BYTES = 64 * 1024 * 1024


class Connection:
    def __init__(self, link: socket.socket, peer: str, framer: Framer) -> None:
        link.setblocking(False)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket, self.peer, self.framer = link, peer, framer
        # Why it can no longer be used; empty while it can.
        self.lost = ""
        # Set with `lost` where the cause is worth an alarm.
        self.faulty = False
        # Asked just before each write, so that a gateway which was frozen sends nothing after its standby took over.
        self.may_write: Callable[[], bool] = lambda: True
        # The framer stops short of a large message, and must be asked again even if no more bytes come.
        self._had_frames = False
        self._unwritten: deque[tuple[bytes, float]] = deque()
        self._unwritten_bytes = 0

    def fileno(self) -> int:
        return self.socket.fileno()

    @property
    def has_unwritten(self) -> bool:
        return bool(self._unwritten)

    def read(self) -> list[Message | Garbled]:
        try:
            chunk = self.socket.recv(READ_BYTES)
            if not chunk:
                self.lost = self.lost or "The venue closed the connection"
        except BlockingIOError:
            chunk = b""
        except OSError as error:
            chunk, self.lost = b"", f"The connection failed: {error.strerror}"
        if not chunk and not self._had_frames:
            return []
        try:
            frames = self.framer.feed(chunk)
        except TooLarge as error:
            frames, self.lost, self.faulty = [], f"A message was too large: {error}", True
        self._had_frames = bool(frames)
        return frames

    def write(self, raw: bytes, deadline: float = math.inf) -> None:
        """Queue bytes for `flush`. `deadline` is on the monotonic clock."""
        self._unwritten.append((raw, deadline))
        self._unwritten_bytes += len(raw)

    def flush(self) -> None:
        """A message that misses its deadline has a number already, so only dropping the link can hold it back."""
        while self._unwritten and not self.lost:
            raw, deadline = self._unwritten[0]
            if time.monotonic() >= deadline:
                self.lost = "The link was dropped to keep a quote from leaving after due-in"
                return
            if not self.may_write():
                self.lost = "The gateway's lease ran out"
                return
            try:
                written = self.socket.send(raw)
            except BlockingIOError:
                break
            except OSError as error:
                self.lost = f"The connection failed: {error.strerror}"
                return
            self._unwritten_bytes -= written
            if written < len(raw):
                self._unwritten[0] = raw[written:], deadline
            else:
                self._unwritten.popleft()
        if self._unwritten_bytes > MAX_UNWRITTEN_BYTES:
            self.lost, self.faulty = "The venue has stopped reading", True

    def close(self) -> None:
        self.socket.close()
