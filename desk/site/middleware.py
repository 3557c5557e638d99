from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from desk.common.errors import Refusal
from desk.core.people import access, rates, sign_ins
from desk.core.people.addresses import address_of
from desk.core.people.models import User
from desk.site import errors
from desk.site.api import DATABASE_DOWN, PREFIX
from desk.site.text_limits import check_form_field

MAX_QUERY_BYTES = 16 * 1024
# Only a signed-in user's form can hold a sheet, and so be larger.
MAX_SMALL_BODY_BYTES = 4 * 1024 * 1024

View = Callable[..., HttpResponseBase]


class LimitRequests(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        if len(request.META.get("QUERY_STRING", "")) > MAX_QUERY_BYTES:
            return errors.show(request, 413, f"The address's query is longer than {MAX_QUERY_BYTES:,} bytes.")
        try:
            may_hold_sheet = not request.path.startswith(PREFIX) and request.user.is_authenticated
            # Read whole in any case, since a job is given the body.
            if len(request.body) > MAX_SMALL_BODY_BYTES and not may_hold_sheet:
                return errors.show(request, 413, f"What was sent is larger than {MAX_SMALL_BODY_BYTES:,} bytes.")
            if not rates.withdraws_risk(request.path):
                rates.count_request(_caller(request), address_of(request))
        except rates.TooOften as refusal:
            return errors.refuse(request, refusal)
        except OperationalError:
            return errors.show(request, 503, DATABASE_DOWN)
        return None


def _caller(request: HttpRequest) -> str | None:
    """Each token has an allowance of its own, so that a runaway script does not shut its owner out of the pages."""
    if access.comes_with_token(request):
        token = access.token_of(request)
        return f"token:{token.pk}" if token else None
    return request.user.subject if isinstance(request.user, User) else None


class SignInRequired(LoginRequiredMiddleware):
    """Every page needs a sign-in, with any required second factor, unless it says otherwise. The API has tokens."""

    def process_view(
        self, request: HttpRequest, view_func: View, view_args: tuple[Any, ...], view_kwargs: dict[Any, Any]
    ) -> HttpResponseBase | None:
        if request.path.startswith(PREFIX) or not getattr(view_func, "login_required", True):
            return None
        try:
            if access.comes_with_token(request):
                return _unless_admitted(request)
            detour = super().process_view(request, view_func, view_args, view_kwargs)
            must_enrol = not detour and _must_enrol(request, view_func)
        except OperationalError:
            return errors.show(request, 503, DATABASE_DOWN)
        if errors.wants_json(request) and (detour or must_enrol):
            return errors.show(request, 401, "You have been signed out." if detour else "Set up a second factor first.")
        return redirect("enrol") if must_enrol else detour


def _unless_admitted(request: HttpRequest) -> HttpResponse | None:
    try:
        if access.admit_by_token(request):
            return None
    except Refusal as refusal:
        return errors.refuse(request, refusal)
    challenge = errors.show(request, 401, "Give a read-only token as the password, with any name, or as a Bearer.")
    challenge["WWW-Authenticate"] = 'Basic realm="munidesk"'
    return challenge


def _must_enrol(request: HttpRequest, view: View) -> bool:
    if sign_ins.must_enrol(request.session, access.user_of(request)):
        return not getattr(view, "before_enrolment", False)
    sign_ins.admit(request.session)
    return False


class ShowRefusals(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        if request.path.startswith(PREFIX):
            return None
        try:
            for name, texts in request.POST.lists():
                for text in texts:
                    check_form_field(name, text)
        except Refusal as refusal:
            return errors.refuse(request, refusal)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refusal):
            return errors.refuse(request, error)
        return errors.show(request, 503, DATABASE_DOWN) if isinstance(error, OperationalError) else None
