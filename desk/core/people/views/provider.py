"""Signing in through the firm's provider. django-allauth speaks the protocol, and the desk keeps its own users."""

from collections.abc import Callable
from typing import Any

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter, get_adapter
from allauth.socialaccount.providers.openid_connect import views
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_GET

from desk.common.errors import NotAllowed, NotFound, Refusal
from desk.core.people import provider
from desk.core.people.views.signing_in import after_first_factor, next_page, sign_in_page


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def list_apps(self, request: HttpRequest, provider: str | None = None, client_id: str | None = None) -> list[Any]:
        return _apps()

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        user = provider.admit(sociallogin.account.extra_data, sociallogin.token.token_secret)
        raise ImmediateHttpResponse(after_first_factor(request, user, sociallogin.state.get("next", "")))

    def on_authentication_error(self, request: HttpRequest, *_: Any, exception: Any = None, **__: Any) -> None:
        why = provider.describe(exception) if exception else "it was declined there, or begun in another browser"
        raise NotAllowed(f"The firm's sign-in failed: {why}.")


@login_not_required
@require_GET
def begin(request: HttpRequest) -> HttpResponse:
    def to_provider() -> Any:
        return get_adapter().get_provider(request, provider.PROVIDER_ID).redirect(request, "login", next_page(request))

    return _or_refusal(request, to_provider)


@login_not_required
@require_GET
def callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _or_refusal(request, lambda: views.callback(request, provider.PROVIDER_ID))


def _apps() -> list[Any]:
    return [app] if (app := provider.configured_app()) else []


def _or_refusal(request: HttpRequest, step: Callable[[], HttpResponse]) -> HttpResponse:
    if not _apps():
        raise NotFound("This desk has no sign-in provider.")
    try:
        return step()
    except Refusal as refusal:
        return sign_in_page(request, refusal)
    except provider.FAILURES as error:
        return sign_in_page(request, Refusal(f"The firm's sign-in failed: {provider.describe(error)}."))
