from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from desk.common.errors import Refusal
from desk.site import errors
from desk.site.api import DATABASE_DOWN, PREFIX, refusal_reply

View = Callable[..., HttpResponseBase]


class SignInRequired(LoginRequiredMiddleware):
    """Every page needs a sign-in unless it says otherwise. The API has tokens."""

    def process_view(
        self, request: HttpRequest, view_func: View, view_args: tuple[Any, ...], view_kwargs: dict[Any, Any]
    ) -> HttpResponseBase | None:
        if request.path.startswith(PREFIX):
            return None
        try:
            redirect = super().process_view(request, view_func, view_args, view_kwargs)
        except OperationalError:
            return errors.show(request, 503, DATABASE_DOWN)
        if redirect and errors.wants_json(request):
            return errors.show(request, 401, "You have been signed out.")
        return redirect


class ShowRefusals(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        if not request.path.startswith(PREFIX):
            for name, values in request.POST.lists():
                if any("\x00" in value for value in values):
                    return errors.show(request, 422, f"The field {name} holds a NUL character.")
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refusal):
            return (
                refusal_reply(error) if errors.wants_json(request) else errors.show(request, error.status, str(error))
            )
        return errors.show(request, 503, DATABASE_DOWN) if isinstance(error, OperationalError) else None
