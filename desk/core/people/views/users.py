"""An admin's pages about users."""

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.people import actions, lockout, provider, queries, second_factor, suspension
from desk.core.people.access import signed_in
from desk.core.people.forms import NewUserForm, SecondFactorPolicyForm, UserForm
from desk.core.people.models import Identity, Role, User
from desk.core.people.views.security import security_page


@require_GET
def users(request: HttpRequest) -> HttpResponse:
    signed_in(request, Role.ADMIN)
    return render(request, "core/people/users.html", {"roles": Role.values})


@require_POST
def add_user(request: HttpRequest) -> HttpResponse:
    user = actions.add_user(admin=signed_in(request), **NewUserForm.read(request.POST))
    return done(f"Added {user}.", reset=True)


def _access(request: HttpRequest, user_id: int) -> Facts:
    user = _admin_and_user(request, user_id)[1]
    tokens = user.tokens.filter(revoked_at=None).count()
    return {"Roles": ", ".join(user.roles), "May sign in": user.is_active, "The number of tokens": tokens}


@require_http_methods(["GET", "POST"])
@drawn_from(_access)
def edit_user(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, user = _admin_and_user(request, user_id)
    if request.method != "POST":
        context = {"person": user, "roles": Role.values, "tokens": user.tokens.filter(revoked_at=None).count()}
        context["may_hand_over"] = provider.configured_app() and not Identity.objects.filter(user=user, sub="").exists()
        return render(request, "core/people/edit_user.html", context)
    form = UserForm.read(request.POST)
    with transaction.atomic():
        user = actions.set_access(admin=admin, user_id=user_id, roles=form["roles"], active=form["active"])
        if password := form["password"]:
            lockout.replace_password(admin=admin, user=user, password=password)
        if form["hand_over"]:
            provider.hand_over(admin=admin, user=user)
        if form["revoke_tokens"]:
            actions.revoke_tokens(by=admin, user=user)
    return done(f"Saved {user}.")


def _second_factors(request: HttpRequest) -> Facts:
    signed_in(request, Role.ADMIN)
    lacking = ", ".join(map(str, queries.without_second_factor()))
    return {"A second factor is required": queries.second_factor_required(), "The list of users without one": lacking}


@require_http_methods(["GET", "POST"])
@drawn_from(_second_factors)
def require_second_factor(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method != "POST":
        context = {"required": queries.second_factor_required(), "lacking": queries.without_second_factor()}
        return render(request, "core/people/require.html", context)
    choice, at_once = SecondFactorPolicyForm.read(request.POST).values()
    second_factor.set_required(admin=admin, required=choice == "yes", at_once=at_once)
    return done("Signing in now takes a second factor." if choice == "yes" else "A second factor is now optional.")


@require_GET
def security(request: HttpRequest, user_id: int) -> HttpResponse:
    return security_page(request, _admin_and_user(request, user_id)[1], own=False)


@require_POST
def unlock(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, user = _admin_and_user(request, user_id)
    lockout.unlock(admin=admin, user=user)
    return done(f"Unlocked {user}.")


@require_POST
def reset_second_factor(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, user = _admin_and_user(request, user_id)
    second_factor.reset(admin=admin, user=user)
    return done(f"Reset the second factor of {user}.")


@require_POST
def sign_out_everywhere(request: HttpRequest, user_id: int) -> HttpResponse:
    admin, user = _admin_and_user(request, user_id)
    actions.sign_out_everywhere(admin=admin, user=user)
    return done(f"Signed {user} out everywhere.")


@require_POST
def revoke_token(request: HttpRequest, user_id: int, token_id: int) -> HttpResponse:
    admin, user = _admin_and_user(request, user_id)
    return done(f"Revoked {actions.revoke_token(by=admin, user=user, token_id=token_id)}.")


@require_POST
def confirm_token(request: HttpRequest, user_id: int, token_id: int) -> HttpResponse:
    admin, user = _admin_and_user(request, user_id)
    return done(f"Confirmed {suspension.confirm_token(admin=admin, user=user, token_id=token_id)}.")


def _admin_and_user(request: HttpRequest, user_id: int) -> tuple[User, User]:
    return signed_in(request, Role.ADMIN), get_object_or_404(User, pk=user_id)
