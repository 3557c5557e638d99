"""Helpers for the sign-in and password pages."""

from typing import Any

from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from desk.common.errors import Refusal
from desk.core.people.models import User
from desk.core.people.rates import TooOften


def form_page(request: HttpRequest, template: str, context: dict[str, Any], refusal: Refusal | None) -> HttpResponse:
    page = render(request, template, context | {"refusal": refusal})
    if isinstance(refusal, TooOften):
        page.status_code = refusal.status
        page["Retry-After"] = refusal.seconds
    return page


def stay_signed_in(request: HttpRequest, user: User) -> None:
    """Keeps this sign-in through a change that ends the user's others. Call it in that change's transaction."""
    auth.update_session_auth_hash(request, user)
    request.session.save()
