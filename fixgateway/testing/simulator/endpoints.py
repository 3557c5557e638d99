"""The two ways to get a connection to the desk: dialling it, or waiting for it."""

import logging
import socket
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

RETRY_SECONDS = 0.5
_DIAL_TIMEOUT_SECONDS = 2

log = logging.getLogger(__name__)


class CannotStart(Exception):
    """Its text is one line for the person who started the simulator."""


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Dialler:
    def __init__(self, address: Address) -> None:
        self.address = address

    def connection(self, stop: Event, meanwhile: Callable[[], None] = lambda: None) -> socket.socket | None:
        """Keeps trying until it has one, or is told to stop."""
        reported = ""
        while not stop.is_set():
            meanwhile()
            try:
                return socket.create_connection((self.address.host, self.address.port), _DIAL_TIMEOUT_SECONDS)
            except OSError as error:
                if (cause := error.strerror or str(error)) != reported:
                    log.info("Cannot reach %s (%s); will keep trying", self.address, cause)
                    reported = cause
                stop.wait(RETRY_SECONDS)
        return None

    def close(self) -> None:
        """It holds nothing between connections."""


class Listener:
    def __init__(self, address: Address) -> None:
        self._server = socket.socket(socket.AF_INET6 if ":" in address.host else socket.AF_INET)
        try:
            self._server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._server.bind((address.host, address.port))
            self._server.listen()
        except OSError as error:
            self._server.close()
            raise CannotStart(f"cannot listen on {address}: {error.strerror}") from error
        self._server.settimeout(RETRY_SECONDS)
        log.info("Listening on %s", address)

    def connection(self, stop: Event, meanwhile: Callable[[], None] = lambda: None) -> socket.socket | None:
        while not stop.is_set():
            meanwhile()
            try:
                return self._server.accept()[0]
            except (TimeoutError, ConnectionAbortedError):
                continue
        return None

    def close(self) -> None:
        self._server.close()
