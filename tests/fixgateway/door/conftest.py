import select
import socket
import ssl
import time
from contextlib import ExitStack, suppress

import pytest
import trustme

from desk.hosting.local.network import free_loopback_port
from fixgateway.door.door import Door
from fixgateway.door.venues_file import read_venues
from tests.support.peer import PATIENCE_SECONDS, Peer


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """A folder: `ca.pem` vouches for desk, venue and other, each a `.pem` and a `.key`, but not for forged."""
    folder, ca = tmp_path_factory.mktemp("certificates"), trustme.CA()
    ca.cert_pem.write_to_path(folder / "ca.pem")
    issued = {name: ca.issue_cert(f"{name}.test") for name in ("desk", "venue", "other")}
    for name, leaf in (issued | {"forged": trustme.CA().issue_cert("venue.test")}).items():
        leaf.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        leaf.private_key_pem.write_to_path(folder / f"{name}.key")
    return folder


class Porch:
    """A real door made from a venues file. The test turns it, on its own thread, as the gateway's loop would."""

    def __init__(self, folder, stack):
        self.folder, self.keep, self.stack = folder, stack.enter_context, stack
        self.port, self.visits, self.absent = free_loopback_port(), [], set()

    def open(self, way="listen", host="127.0.0.1", **keys_by_venue):
        path = self.folder / f"{self.port}.toml"
        common = f'profile = "xledger"\nour_comp_id = "DESK"\n{way} = "{host}:{self.port}"'
        path.write_text(
            "".join(f'[venue.{n}]\n{common}\ntheir_comp_id = "{n}"\n{keys}\n' for n, keys in keys_by_venue.items())
        )
        self.door, self.absent = Door(read_venues(path)), set(keys_by_venue)
        self.stack.callback(self.door.close)

    def turn(self):
        select.select(self.door.sockets(), [], [], 0.002)
        for visit in self.door.admit(self.absent):
            self.stack.callback(visit.connection.close)
            self.visits.append(visit)

    def until(self, condition):
        give_up_at = time.monotonic() + PATIENCE_SECONDS
        while not (result := condition()):
            assert time.monotonic() < give_up_at
            self.turn()
        return result

    def call(self, source="127.0.0.1"):
        host = "::1" if ":" in source else "127.0.0.1"
        return self.keep(socket.create_connection((host, self.port), source_address=(source, 0)))

    def call_with_tls(self, name=None):
        context = ssl.create_default_context(cafile=self.folder / "ca.pem")
        if name:
            context.load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
        link = self.keep(context.wrap_socket(self.call(), server_hostname="desk.test", do_handshake_on_connect=False))
        link.setblocking(False)

        def shaken():
            with suppress(ssl.SSLWantReadError):
                return link.do_handshake() is None

        self.until(shaken)
        return link

    def log_on(self, link, venue="beta", fields=""):
        """The visit, or None if the door closes the connection without a word."""
        before = len(self.visits)
        with suppress(OSError):
            link.sendall(Peer(0, venue).numbered(f"35=A|98=0|108=30{fields}", 1))
        self.until(lambda: self.visits[before:] or self.is_closed(link))
        return next(iter(self.visits[before:]), None)

    @staticmethod
    def is_closed(link):
        link.setblocking(False)
        try:
            assert link.recv(100) == b""
        except (BlockingIOError, ssl.SSLWantReadError):
            return False
        except OSError:
            pass
        return True


@pytest.fixture
def porch(certificates):
    with ExitStack() as stack:
        yield Porch(certificates, stack)
