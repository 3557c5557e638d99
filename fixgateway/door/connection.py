"""One outside socket, which never blocks the gateway."""

import fcntl
import math
import socket
import ssl
import sys
import termios
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

from fixgateway.door.credentials import Mask, with_logon_fields
from fixgateway.door.errors import cause_of
from fixgateway.door.framing import Framer, Garbled, TooLarge
from fixgateway.protocol.wire import Field, Message

READ_BYTES = 1 << 16
# A read asks for at least this, so that it leaves no bytes inside OpenSSL, where `poll` cannot see them.
TLS_RECORD_BYTES = 1 << 14
MAX_UNWRITTEN_BYTES = 64 * 1024 * 1024
CONGESTED_BYTES = 64 * 1024
DEAD_LINK_SECONDS = 15

_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Connection:
    def __init__(self, link: socket.socket, peer: str, framer: Framer) -> None:
        link.setblocking(False)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        _keep_alive(link)
        self.socket, self.peer, self.framer = link, peer, framer
        # Why it can no longer be used; empty while it can.
        self.lost = ""
        # Set with `lost` where the cause is worth an alarm.
        self.faulty = False
        # Asked just before each write, so that a gateway which was frozen sends nothing after its standby took over.
        self.may_write: Callable[[], bool] = lambda: True
        # Added to each Logon as it is written, so that neither the engine nor the journal sees them.
        self.logon_fields: Sequence[Field] = ()
        self.mask = Mask()
        self.bytes_read = 0
        # Becomes `lost` once the bytes that came before it have been handed on.
        self._ending = ""
        self._first_message_by = math.inf
        # The framer stops short of a large message, and must be asked again even if no more bytes come.
        self._had_frames = False
        self._unwritten: deque[tuple[memoryview, float]] = deque()
        self._unwritten_bytes = 0

    def fileno(self) -> int:
        return self.socket.fileno()

    @property
    def has_unwritten(self) -> bool:
        return bool(self._unwritten)

    @property
    def is_congested(self) -> bool:
        """Much of what was written has yet to reach the venue."""
        in_kernel = int.from_bytes(fcntl.ioctl(self.socket, termios.TIOCOUTQ, bytes(4)), sys.byteorder)
        return self.has_unwritten or in_kernel > CONGESTED_BYTES

    def expect_message_within(self, seconds: float) -> None:
        self._first_message_by = time.monotonic() + seconds

    def read(self) -> list[Message | Garbled]:
        frames = [self.mask.over(frame) for frame in self.read_unmasked()]
        if any(isinstance(frame, Message) for frame in frames):
            self._first_message_by = math.inf
        elif time.monotonic() >= self._first_message_by:
            self.lost = self.lost or "The venue did not answer our Logon in time"
        return frames

    def read_unmasked(self, enough: int = READ_BYTES) -> list[Message | Garbled]:
        """The frames with their passwords still in them. Only the door may call this."""
        if not (chunk := self._receive(enough)):
            self.lost = self.lost or self._ending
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
        raw = with_logon_fields(raw, self.logon_fields)
        self._unwritten.append((memoryview(raw), deadline))
        self._unwritten_bytes += len(raw)

    def flush(self) -> None:
        """A message that misses its deadline has a number already, so only dropping the link can hold it back."""
        while self._unwritten and not self.lost:
            raw, deadline = self._unwritten[0]
            if time.monotonic() >= deadline:
                self.lost = "The link was dropped to keep a quote or an order from leaving too late"
                return
            if not self.may_write():
                self.lost = "The gateway's lease ran out"
                return
            try:
                written = self.socket.send(raw)
            except _NOT_NOW:
                break
            except OSError as error:
                self.lost = f"The connection failed: {cause_of(error)}"
                return
            self._unwritten_bytes -= written
            if written < len(raw):
                self._unwritten[0] = raw[written:], deadline
            else:
                self._unwritten.popleft()
        if self._unwritten_bytes > MAX_UNWRITTEN_BYTES:
            self.lost, self.faulty = "The venue has stopped reading", True

    def close(self) -> None:
        # TLS's goodbye would push out a record that is half written, and that may be a late quote.
        if isinstance(self.socket, ssl.SSLSocket) and not self._unwritten:
            with suppress(OSError, ValueError):
                self.socket.unwrap()
        self.socket.close()

    def _receive(self, enough: int) -> bytes:
        """TLS gives one record at a time, and takes its handshake a step further whenever it is read."""
        chunk = bytearray()
        while len(chunk) < enough and not self._ending:
            try:
                if not (more := self.socket.recv(max(enough, TLS_RECORD_BYTES))):
                    self._ending = "The venue closed the connection"
                chunk += more
            except _NOT_NOW:
                break
            except OSError as error:
                self._ending = f"The connection failed: {cause_of(error)}"
        self.bytes_read += len(chunk)
        return bytes(chunk)


def _keep_alive(link: socket.socket) -> None:
    """TCP's own probes find a dead link sooner than heartbeats do, and use no sequence number."""
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    quiet = max(DEAD_LINK_SECONDS // 3, 1)
    options = {
        "TCP_KEEPIDLE": quiet,
        "TCP_KEEPALIVE": quiet,  # as macOS names it
        "TCP_KEEPINTVL": 1,
        "TCP_KEEPCNT": DEAD_LINK_SECONDS - quiet,
        "TCP_USER_TIMEOUT": DEAD_LINK_SECONDS * 1000,
    }
    for name, value in options.items():
        if hasattr(socket, name):
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
