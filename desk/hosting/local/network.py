"""The address that the pages are served on."""

import errno
import ipaddress
import socket
from dataclasses import dataclass

import psutil

from desk.common.environment import Environment
from desk.common.errors import Refusal

_LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"]
_LOOPBACK_FOR_WILDCARD = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class WebAddress:
    host: str
    port: int

    @property
    def url(self) -> str:
        return f"http://{_as_in_url(_LOOPBACK_FOR_WILDCARD.get(self.host, self.host))}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def host_names(self) -> list[str]:
        """The names that a browser can fairly be expected to use for this address."""
        names = list(_LOOPBACK_NAMES)
        names += _interface_addresses() if self.host in _LOOPBACK_FOR_WILDCARD else [_as_in_url(self.host)]
        if not self.is_loopback:
            names += [socket.gethostname(), socket.getfqdn()]
        return list(dict.fromkeys(names))

    def require_private(self) -> None:
        if not (self.is_loopback or Environment().MUNIDESK_HTTPS or Environment().MUNIDESK_PRIVATE_LINE):
            raise Refusal(
                f"Pages on {self.host or 'every address'} would carry passwords and tokens in the clear. Put a TLS "
                "proxy in front and set MUNIDESK_HTTPS=1, or set MUNIDESK_PRIVATE_LINE=1 if that network is private."
            )

    def require_free(self) -> None:
        if not 0 < self.port < 65536:
            raise Refusal(f"--port must be between 1 and 65535, not {self.port}.")
        with socket.socket(socket.AF_INET6 if ":" in self.host else socket.AF_INET) as trial:
            # As the web server does, so that the last run's closing connections do not count as a use.
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                trial.bind((self.host, self.port))
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    raise Refusal(f"Port {self.port} is in use. Free it, or choose another with --port.") from None
                raise Refusal(f"Cannot listen on {self.host}, port {self.port}: {error.strerror}.") from None


def free_loopback_port() -> int:
    with socket.socket() as trial:
        trial.bind(("127.0.0.1", 0))
        return int(trial.getsockname()[1])


def _as_in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _interface_addresses() -> list[str]:
    return [
        one.address for addresses in psutil.net_if_addrs().values() for one in addresses if one.family == socket.AF_INET
    ]
