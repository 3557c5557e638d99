"""Runs a request's middleware and view in one go, on one thread."""

from collections.abc import Callable

from asgiref.sync import async_to_sync, sync_to_async
from django.conf import settings
from django.core.handlers.asgi import ASGIHandler
from django.http import HttpRequest, HttpResponseBase
from servestatic.middleware import ServeStaticMiddleware

Respond = Callable[[HttpRequest], HttpResponseBase]


class OneThreadHandler(ASGIHandler):
    """Django's own goes to a thread and back for each step of each middleware, some thirty times a request."""

    def load_middleware(self, is_async: bool = False) -> None:
        super().load_middleware(is_async=False)

    async def get_response_async(self, request: HttpRequest) -> HttpResponseBase:
        return await sync_to_async(self.get_response)(request)


def serve_static(get_response: Respond) -> Respond:
    """The library's middleware is asynchronous only, so no other request goes through it."""
    serve: Respond = async_to_sync(ServeStaticMiddleware(sync_to_async(get_response)).__call__)
    return lambda request: (serve if request.path.startswith(settings.STATIC_URL) else get_response)(request)
