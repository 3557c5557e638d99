from typing import Any

import django
from channels.routing import ProtocolTypeRouter, URLRouter
from channels.sessions import CookieMiddleware
from django.conf import settings
from django.urls import path
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

# Models can be imported only after this.
django.setup(set_prefix=False)

from desk.live.consumers import PageConsumer  # noqa: E402
from desk.site.body_limit import limit_bodies  # noqa: E402
from desk.site.handler import OneThreadHandler  # noqa: E402

_router: Any = ProtocolTypeRouter(
    {
        "http": limit_bodies(OneThreadHandler()),
        "websocket": CookieMiddleware(URLRouter([path("live/", PageConsumer.as_asgi())])),
    }
)
application = ProxyHeadersMiddleware(_router, trusted_hosts=settings.PROXIES)
