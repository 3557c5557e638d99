"""A user's own password, second factor and tokens."""

from typing import Any

from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST
from django_htmx.http import trigger_client_event

from desk.common.errors import Invalid, Refusal
from desk.common.replies import done
from desk.core.people import actions, audit, authenticator, lockout, queries, second_factor, sign_ins
from desk.core.people.access import before_enrolment, signed_in, user_of
from desk.core.people.forms import EnrolForm, PasswordForm, TokenForm
from desk.core.people.models import Policy, User
from desk.core.people.views.form_pages import form_page, stay_signed_in

EVENTS_SHOWN = 50
_NEW_SECRET = "new_sealed_secret"

form_view = require_http_methods(["GET", "POST"])


@require_GET
def security(request: HttpRequest) -> HttpResponse:
    return security_page(request, signed_in(request), own=True)


def security_page(request: HttpRequest, user: User, *, own: bool) -> HttpResponse:
    context = {
        "person": user,
        "own": own,
        "factor": queries.second_factor_of(user),
        "required": queries.second_factor_required(),
        "locks": queries.locks_on(user),
        "tokens": user.tokens.order_by(F("revoked_at").desc(nulls_first=True), "-pk"),
        "events": audit.timeline(user.subject, Policy.subject).reverse()[:EVENTS_SHOWN],
    }
    return render(request, "core/people/security.html", context)


@form_view
def change_password(request: HttpRequest) -> HttpResponse:
    user, form, refusal = user_of(request), PasswordForm.read(request.POST), None
    if request.method == "POST":
        try:
            if not lockout.check_password(request, user.username, form["old_password"]):
                raise Invalid("That is not your old password.")
            if form["new_password1"] != form["new_password2"]:
                raise Invalid("The two new passwords differ.")
            with transaction.atomic():
                actions.change_own_password(user=user, password=form["new_password1"])
                stay_signed_in(request, user)
            return redirect("home")
        except Refusal as error:
            refusal = error
    return form_page(request, "core/people/password.html", {}, refusal)


@before_enrolment
@form_view
def enrol(request: HttpRequest) -> HttpResponse:
    user, refusal = signed_in(request), None
    # Kept until it is used, so that a mistyped code does not mean scanning again.
    sealed = request.session.setdefault(_NEW_SECRET, authenticator.new_sealed_secret())
    if request.method == "POST":
        try:
            # First, so that a slip in the new code does not spend a recovery code.
            second_factor.first_step(sealed, code := EnrolForm.read(request.POST)["new_code"])
            lockout.confirm_identity(request, user)
            with transaction.atomic():
                codes = second_factor.enrol(user=user, sealed_secret=sealed, code=code)
                del request.session[_NEW_SECRET]
                stay_signed_in(request, user)
            return render(request, "core/people/enrolled.html", {"codes": codes})
        except Refusal as error:
            refusal = error
    secret = authenticator.unseal(sealed) or ""
    context = {
        "qr_code": authenticator.qr_code(user, secret),
        "key": " ".join(secret[start : start + 4] for start in range(0, len(secret), 4)),
        "factor": queries.second_factor_of(user),
        "forced": sign_ins.must_enrol(request.session, user),
    }
    return form_page(request, "core/people/enrol.html", context, refusal)


@form_view
def renew_recovery_codes(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if request.method != "POST":
        return _ask(request, "Make new recovery codes", "The ones that you have now will stop working.")
    lockout.confirm_identity(request, user)
    return _show_once(request, {"codes": second_factor.renew_recovery_codes(user=user)})


@form_view
def turn_off(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if request.method != "POST":
        return _ask(request, "Turn the second factor off", "Your password alone will then sign you in.", tone="danger")
    lockout.confirm_identity(request, user)
    second_factor.turn_off(user=user)
    return done("Your second factor is off.")


@form_view
def new_token(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if request.method != "POST":
        return _ask(
            request,
            "Make a token",
            "It works until it is revoked. Unless it only reads, it acts with your roles.",
            labelled=True,
        )
    lockout.confirm_identity(request, user)
    token = actions.issue_token(username=user.username, by=user, **TokenForm.read(request.POST))
    return _show_once(request, {"token": token})


@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    user = signed_in(request)
    return done(f"Revoked {actions.revoke_token(by=user, user=user, token_id=token_id)}.")


def _ask(request: HttpRequest, verb: str, effect: str, **more: Any) -> HttpResponse:
    context = {"verb": verb, "effect": effect, "factor": queries.second_factor_of(user_of(request))}
    return render(request, "core/people/confirm.html", context | more)


def _show_once(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    return trigger_client_event(render(request, "core/people/shown_once.html", context), "desk:issued")
