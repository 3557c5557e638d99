from typing import Any

from channels.routing import ProtocolTypeRouter, URLRouter
from channels.sessions import CookieMiddleware
from django.conf import settings
from django.core.asgi import get_asgi_application
from django.urls import path
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

# Models can be imported only after this.
_http = get_asgi_application()

from desk.live.consumers import PageConsumer  # noqa: E402
from desk.site.body_limit import limit_bodies  # noqa: E402

_router: Any = ProtocolTypeRouter(
    {"http": limit_bodies(_http), "websocket": CookieMiddleware(URLRouter([path("live/", PageConsumer.as_asgi())]))}
)
application = ProxyHeadersMiddleware(_router, trusted_hosts=settings.PROXIES)
