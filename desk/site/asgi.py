from channels.auth import AuthMiddlewareStack
from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application
from django.urls import path

# Models can be imported only after this.
_http = get_asgi_application()

from desk.live.consumers import PageConsumer  # noqa: E402
from desk.site.body_limit import limit_bodies  # noqa: E402

application = ProtocolTypeRouter(
    {"http": limit_bodies(_http), "websocket": AuthMiddlewareStack(URLRouter([path("live/", PageConsumer.as_asgi())]))}
)
