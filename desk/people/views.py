from typing import Any

from django.contrib import auth
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from desk.common.changes import announce
from desk.common.errors import NotFound
from desk.common.replies import done
from desk.people import actions
from desk.people.access import signed_in
from desk.people.demo import DEMO_USERS, is_demo
from desk.people.models import Role, User


class SignIn(auth_views.LoginView):
    template_name = "people/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"demo": is_demo(), "no_users": not User.objects.exists()}


class ChangePassword(auth_views.PasswordChangeView):
    template_name = "people/password.html"
    success_url = "/"


@login_not_required
@require_POST
def demo_sign_in(request: HttpRequest, username: str) -> HttpResponse:
    if username not in DEMO_USERS or not is_demo():
        raise NotFound("Only a demo has users who need no password.")
    auth.login(request, get_object_or_404(User, username=username, is_active=True))
    return redirect("home")


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    user = request.user
    auth.logout(request)
    if isinstance(user, User):
        announce(user.subject)  # closes the sockets that this sign-in opened
    return redirect("sign-in")


@require_GET
def users(request: HttpRequest) -> HttpResponse:
    signed_in(request, Role.ADMIN)
    return render(request, "people/users.html", {"roles": Role.values})


@require_POST
def add_user(request: HttpRequest) -> HttpResponse:
    form = request.POST
    user = actions.add_user(
        admin=signed_in(request),
        username=form.get("username", ""),
        roles=form.getlist("roles"),
        password=form.get("password") or None,
    )
    return done(f"Added {user}.", reset=True)


@require_http_methods(["GET", "POST"])
def edit_user(request: HttpRequest, user_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    user = get_object_or_404(User, pk=user_id)
    if request.method != "POST":
        return render(request, "people/edit_user.html", {"person": user, "roles": Role.values})
    form = request.POST
    with transaction.atomic():
        user = actions.set_access(admin=admin, user_id=user_id, roles=form.getlist("roles"), active="active" in form)
        if password := form.get("password"):
            actions.set_password(admin=admin, user=user, password=password)
    return done(f"Saved {user}.")
