"""Signing in, with a password and then a code, and signing out."""

import time

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.crypto import constant_time_compare
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_http_methods, require_POST

from desk.common.changes import announce
from desk.common.environment import Environment
from desk.common.errors import Invalid, NotFound, Refusal
from desk.core.people import audit, lockout, queries
from desk.core.people.access import before_enrolment, user_of
from desk.core.people.addresses import address_of
from desk.core.people.demo import DEMO_USERS, is_demo
from desk.core.people.forms import SignInForm
from desk.core.people.models import User
from desk.core.people.views.form_pages import form_page

CODE_WITHIN_SECONDS = 300
_AWAITING_CODE = "awaiting_code"


@login_not_required
@require_http_methods(["GET", "HEAD", "POST"])
def sign_in(request: HttpRequest) -> HttpResponse:
    form, refusal = SignInForm.read(request.POST), None
    if request.method == "POST":
        try:
            if user := lockout.check_password(request, form["username"], form["password"]):
                return after_first_factor(request, user, next_page(request))
            raise Invalid("That name and password do not match an active user.")
        except Refusal as error:
            refusal = error
    return sign_in_page(request, refusal)


def sign_in_page(request: HttpRequest, refusal: Refusal | None) -> HttpResponse:
    context = {
        "name": SignInForm.read(request.POST)["username"],
        "has_provider": bool(Environment().MUNIDESK_OIDC_URL),
        "next": next_page(request),
        "demo": is_demo(),
        "no_users": not User.objects.exists(),
    }
    return form_page(request, "core/people/sign_in.html", context, refusal)


@login_not_required
@require_POST
def demo_sign_in(request: HttpRequest, username: str) -> HttpResponse:
    if username not in DEMO_USERS or not is_demo():
        raise NotFound("Only a demo has users who need no password.")
    return after_first_factor(request, get_object_or_404(User, username=username, is_active=True), next_page(request))


@login_not_required
@require_http_methods(["GET", "POST"])
def ask_for_code(request: HttpRequest) -> HttpResponse:
    if not (user := _awaiting_code(request)):
        return redirect("sign-in")
    refusal = None
    if request.method == "POST":
        try:
            lockout.check_code(request, user, SignInForm.read(request.POST)["code"])
            return _let_in(request, user, request.session.pop(_AWAITING_CODE)["next"])
        except Refusal as error:
            refusal = error
    return form_page(
        request, "core/people/code.html", {"person": user, "factor": queries.second_factor_of(user)}, refusal
    )


@before_enrolment
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    auth.logout(request)
    announce(user.subject)  # closes the sockets that this sign-in opened
    audit.record(actor=user, action="sign_out", subject=user.subject, text="Signed out")
    return redirect("sign-in")


def after_first_factor(request: HttpRequest, user: User, page: str) -> HttpResponse:
    if not queries.second_factor_of(user):
        return _let_in(request, user, page)
    request.session.cycle_key()
    request.session[_AWAITING_CODE] = {
        "user": user.pk,
        "hash": user.get_session_auth_hash(),
        "until": time.time() + CODE_WITHIN_SECONDS,
        "next": page,
    }
    return redirect("sign-in-code")


def _awaiting_code(request: HttpRequest) -> User | None:
    """Who gave the right password in this browser just now, unless their access has changed since."""
    waiting = request.session.get(_AWAITING_CODE)
    if not waiting or time.time() > waiting["until"]:
        return None
    user = User.objects.filter(pk=waiting["user"], is_active=True).first()
    return user if user and constant_time_compare(waiting["hash"], user.get_session_auth_hash()) else None


def _let_in(request: HttpRequest, user: User, page: str) -> HttpResponse:
    auth.login(request, user, backend=settings.AUTHENTICATION_BACKENDS[-1])
    audit.record(actor=user, action="sign_in", subject=user.subject, text=f"Signed in from {address_of(request)}")
    return redirect(page or "/")


def next_page(request: HttpRequest) -> str:
    page: str = SignInForm.read(request.POST)["next"] or SignInForm.read(request.GET)["next"]
    ours = page.startswith("/") and page.isprintable() and url_has_allowed_host_and_scheme(page, allowed_hosts=None)
    return page if ours else ""
