"""Limits on HTTP connections, which uvicorn lacks: the size of headers, the time for a request, and their number."""

import asyncio
import json
import resource
import time
from typing import ClassVar

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from desk.site.body_limit import MAX_BODY_BYTES

MAX_HEADER_BYTES = 64 * 1024
REQUEST_SECONDS = 30
# A body earns one more second for each of these.
SLOWEST_BYTES_A_SECOND = 16 * 1024
# If the desk closed first, it would race a proxy's next request. Proxies' usual limits run from 60 to 600 s.
IDLE_SECONDS = 620

_FILES_WANTED = 16_384
_FILES_FOR_OTHER_USES = 128  # the database's pool, templates and uploads


def raise_file_limit() -> None:
    """The usual soft limit is 1,024, which one user's sockets may fill."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _FILES_WANTED)), hard))


def _max_connections() -> int:
    files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return max(files - _FILES_FOR_OTHER_USES, files // 2)


class LimitedConnection(HttpToolsProtocol):
    # The connections that wait for their client, longest first, each with the time at which it will be closed.
    _waiting: ClassVar[dict["LimitedConnection", float]] = {}

    _receiving = True
    _bytes = _body_bytes = 0  # of the request that is being received

    @classmethod
    def close_overdue(cls) -> None:
        now = time.monotonic()
        for connection, deadline in list(cls._waiting.items()):
            if now > deadline + min(connection._body_bytes, MAX_BODY_BYTES) / SLOWEST_BYTES_A_SECOND:
                connection._drop()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._wait(REQUEST_SECONDS)
        # The oldest gives way, since the new one may bring a cancel.
        if len(self.connections) > _max_connections():
            next(iter(self._waiting))._drop()

    def connection_lost(self, exc: Exception | None) -> None:
        self._waiting.pop(self, None)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._begin_request()
        while data and not self.transport.is_closing() and self.transport.get_protocol() is self:
            # Chunk marks and trailers are not body either, so the allowance grows with the body.
            if (room := MAX_HEADER_BYTES + 2 * self._body_bytes - self._bytes) <= 0:
                self._refuse_headers()
                return
            piece, data = data[:room], data[room:]
            self._bytes += len(piece)
            super().data_received(piece)

    def on_message_begin(self) -> None:
        self._begin_request()  # it may have come in one read with the request before
        super().on_message_begin()

    def on_body(self, body: bytes) -> None:
        self._body_bytes += len(body)
        super().on_body(body)

    def on_message_complete(self) -> None:
        super().on_message_complete()
        self._receiving, self._bytes, self._body_bytes = False, 0, 0
        self._waiting.pop(self, None)
        self._wait_if_idle()  # a refusal can be sent before its request is whole

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._wait_if_idle()

    def handle_websocket_upgrade(self) -> None:
        self._waiting.pop(self, None)
        super().handle_websocket_upgrade()

    def _begin_request(self) -> None:
        if not self._receiving:
            self._receiving = True
            self._wait(REQUEST_SECONDS)

    def _wait_if_idle(self) -> None:
        if not self._receiving and self.cycle and self.cycle.response_complete and not self.transport.is_closing():
            self._wait(IDLE_SECONDS)

    def _wait(self, seconds: float) -> None:
        self._waiting.pop(self, None)
        self._waiting[self] = time.monotonic() + seconds

    def _drop(self) -> None:
        del self._waiting[self]
        self.connections.discard(self)
        self.transport.abort()

    def _refuse_headers(self) -> None:
        body = json.dumps({"detail": f"The request's headers are larger than {MAX_HEADER_BYTES:,} bytes."})
        head = ["HTTP/1.1 431 Request Header Fields Too Large", "content-type: application/json", "connection: close"]
        self.transport.write("\r\n".join([*head, f"content-length: {len(body)}", "", body]).encode())
        self.transport.close()
