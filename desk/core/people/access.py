"""Who is asking, and whether they may look. Actions check the roles for writing themselves."""

from base64 import b64decode
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from django.conf import settings
from django.http import HttpRequest
from ninja.security import HttpBearer

from desk.common import sql
from desk.common.errors import NotAllowed, Refusal
from desk.core.people.actions import note_use, token_digest
from desk.core.people.addresses import address_of, is_from_this_machine
from desk.core.people.models import Role, Token, User

View = TypeVar("View", bound=Callable[..., Any])

# Routes that take a POST only because their question needs a body.
_STORE_NOTHING = ("price",)
_USERS, _TOKENS = sql.Columns(User, "u"), sql.Columns(Token, "t")


def user_of(request: HttpRequest) -> User:
    user = request.user
    assert isinstance(user, User), "LoginRequiredMiddleware or TokenAuth comes first"
    return user


def signed_in(request: HttpRequest, *roles: str) -> User:
    """The request's user, who must hold one of the roles, or any role if none is named."""
    user = user_of(request)
    user.require(*(roles or Role.values))
    return user


def before_enrolment(view: View) -> View:
    """Opens a page to a user who has yet to set up a second factor that is required."""
    vars(view)["before_enrolment"] = True
    return view


def comes_with_token(request: HttpRequest) -> bool:
    """A call to the API, or a program's request for a report's CSV."""
    if request.path.startswith("/api/"):
        return True
    is_program = "Authorization" in request.headers or "text/html" not in request.headers.get("Accept", "")
    return request.path.endswith(".csv") and is_program and not request.COOKIES.get(settings.SESSION_COOKIE_NAME)


def token_of(request: HttpRequest) -> Token | None:
    """The request's token, if it is valid. It is looked up once for each request."""
    kept = vars(request)
    if "token" not in kept:
        kept["token"] = _token_in(request.headers.get("Authorization", ""))
    token: Token | None = kept["token"]
    return token


def _token_in(header: str) -> Token | None:
    """Excel keeps a token as a Basic password. A browser might too, and send it for any site, so it must only read."""
    scheme, _, secret = header.partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            token = _valid_token(b64decode(secret).decode().partition(":")[2])
            return token if token and token.read_only else None
    return _valid_token(secret) if scheme.lower() == "bearer" else None


def act_with(request: HttpRequest, token: Token) -> None:
    """For a job's request. The secret was not kept, and the token may have been revoked since."""
    request.META["HTTP_AUTHORIZATION"] = "Bearer kept"
    vars(request)["token"] = None if token.revoked_at or not token.user.is_active else token


def _valid_token(secret: str) -> Token | None:
    valid = "FROM people_token t JOIN people_user u ON u.id = t.user_id WHERE digest = %s AND revoked_at IS NULL"
    return next(iter(_TOKENS.select(f"{valid} AND u.is_active", token_digest(secret), user=_USERS)), None)


class TokenSuspended(Refusal):
    status = 401


def admit_by_token(request: HttpRequest) -> User | None:
    if not (found := token_of(request)):
        return None
    # Whoever restores a desk may check it from its own machine, before they let anyone in.
    if found.suspended and not (request.method == "GET" and is_from_this_machine(request)):
        raise TokenSuspended(
            "This token is suspended, because the desk was restored from a backup. An admin can confirm it on the "
            f"users page, or with `munidesk token {found.user} --confirm {found.pk}`."
        )
    found.user.require(*Role.values)
    route = request.resolver_match.url_name if request.resolver_match else None
    if found.read_only and request.method != "GET" and route not in _STORE_NOTHING:
        raise NotAllowed("This token only reads.")
    note_use(found, address_of(request))
    request.user = found.user
    return found.user


class TokenAuth(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        return admit_by_token(request)
