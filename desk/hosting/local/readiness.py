"""A process says that it works, in systemd's protocol, which `munidesk up` speaks too."""

import contextlib
import os
import socket

READY = b"READY=1"
ALIVE = b"WATCHDOG=1"


def signal_ready() -> None:
    """Tell whoever started this process that it is serving. Does nothing where nobody asked."""
    _notify(READY)


def signal_alive() -> None:
    """Call it every second or so, from the loop whose stopping would make the process useless."""
    _notify(ALIVE)


def _notify(news: bytes) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):
        address = "\0" + address[1:]
    # A listener that has gone or no longer reads, or a lack of free files, is no reason to stop serving.
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        sender.sendto(news, address)
