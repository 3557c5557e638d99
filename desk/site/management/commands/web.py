import socket
import sys
from argparse import ArgumentParser
from typing import Any

import uvicorn
from django.conf import settings
from django.core.management.base import BaseCommand
from django.urls import get_resolver

from desk.common import collector
from desk.common.errors import Refusal
from desk.local.folder import DataFolder
from desk.local.readiness import signal_alive, signal_ready
from desk.site.pooled.base import pooled

# Pages only listen, so anything larger than a ping is not from one.
MAX_SOCKET_MESSAGE_BYTES = 1024
_TICKS_A_SECOND = 10
# A request that holds a lock gives up the interpreter at each query. By default it waits 5 ms to get it back.
_SWITCH_SECONDS = 0.001


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        collector.settle()
        signal_ready()

    async def on_tick(self, counter: int) -> bool:
        if counter % _TICKS_A_SECOND == 0:
            signal_alive()
        return await super().on_tick(counter)


class Command(BaseCommand):
    help = "Serve the pages and the API."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        try:
            listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except (OSError, OverflowError) as error:
            raise Refusal(f"Cannot listen on {host}:{port}: {str(error).partition(' (while')[0]}") from None
        settings.SECRET_KEY = DataFolder.from_environment().ensure_secret_key()
        # Only this process pools: each request runs on a thread of its own. The others keep one connection each.
        database: Any = settings.DATABASES["default"]
        database.update(pooled(database))
        get_resolver().check()  # loads every view now, so that the first request is as quick as the rest
        config = uvicorn.Config(
            "desk.site.asgi:application",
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
