from typing import Any

import django
from channels.routing import ProtocolTypeRouter, URLRouter
from channels.sessions import CookieMiddleware
from django.conf import settings
from django.urls import path
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

# Models can be imported only after this.
django.setup(set_prefix=False)

from desk.core.live.consumers import PageConsumer  # noqa: E402
from desk.site.body_limit import limit_bodies  # noqa: E402
from desk.site.handler import OneThreadHandler  # noqa: E402

_router: Any = ProtocolTypeRouter(
    {
        "http": limit_bodies(OneThreadHandler()),
        "websocket": CookieMiddleware(URLRouter([path("live/", PageConsumer.as_asgi())])),
    }
)


async def _without_default_port(scope: Any, receive: Any, send: Any) -> None:
    """A proxy may add port 443 or 80 to Host. A browser leaves it out of Origin, and the two must match."""
    scope["headers"] = [
        (name, value.removesuffix(b":443").removesuffix(b":80") if name == b"host" else value)
        for name, value in scope["headers"]
    ]
    await _router(scope, receive, send)


application = ProxyHeadersMiddleware(_without_default_port, trusted_hosts=settings.PROXIES)
