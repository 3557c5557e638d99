import socket
import sys
from argparse import ArgumentParser
from typing import Any

import uvicorn
from django.conf import settings
from django.core.management.base import BaseCommand
from django.urls import get_resolver
from django.utils.module_loading import import_string

from desk.common import garbage_collection
from desk.common.errors import Refusal
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.network import WebAddress
from desk.hosting.local.readiness import signal_alive, signal_ready
from desk.site.connections import IDLE_SECONDS, LimitedConnection, raise_file_limit
from desk.site.postgresql.base import pooled

# Pages only listen, so anything larger than a ping is not from one.
MAX_SOCKET_MESSAGE_BYTES = 1024
_TICKS_A_SECOND = 10
_UNREAD_ANSWER_MILLISECONDS = 60_000
# A request that holds a lock gives up the interpreter at each query. By default it waits 5 ms to get it back.
_SWITCH_SECONDS = 0.001


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        garbage_collection.settle()
        signal_ready()

    async def on_tick(self, counter: int) -> bool:
        if counter % _TICKS_A_SECOND == 0:
            signal_alive()
            LimitedConnection.close_overdue()
        return await super().on_tick(counter)


class Command(BaseCommand):
    help = "Serve the pages and the API."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument(
            "--published", metavar="HOST:PORT", help="in a container, the host's address that leads to this port"
        )

    def handle(self, *args: Any, host: str, port: int, published: str | None, **options: Any) -> None:
        WebAddress(host if published is None else published.rpartition(":")[0].strip("[]"), port).require_private()
        raise_file_limit()
        try:
            listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except (OSError, OverflowError) as error:
            raise Refusal(f"Cannot listen on {host}:{port}: {str(error).partition(' (while')[0]}") from None
        # Connections inherit it, so the kernel closes one whose client does not read its answer.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNREAD_ANSWER_MILLISECONDS)
        settings.SECRET_KEY = DataFolder.from_environment().ensure_secret_key()
        # Only this process pools: each request runs on a thread of its own. The others keep one connection each.
        database: Any = settings.DATABASES["default"]
        database.update(pooled(database))
        get_resolver().check()  # loads every view now, so that the first request is as quick as the rest
        import_string("desk.site.api.api").operations  # noqa: B018 (likewise)
        config = uvicorn.Config(
            "desk.site.asgi:application",
            http=LimitedConnection,
            timeout_keep_alive=IDLE_SECONDS,
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,  # the application does this, for the proxies that it is told of
            ws_per_message_deflate=False,  # it would compress each push again for every browser
            ws_max_size=MAX_SOCKET_MESSAGE_BYTES,
            timeout_graceful_shutdown=3,
        )
        sys.setswitchinterval(_SWITCH_SECONDS)
        _Server(config).run([listener])
