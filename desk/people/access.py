"""Who is asking, and whether they may look. Actions check the roles for writing themselves."""

from django.http import HttpRequest
from ninja.security import HttpBearer

from desk.people.actions import token_digest
from desk.people.models import Role, User


def signed_in(request: HttpRequest, *roles: str) -> User:
    """The request's user, who must hold one of the roles, or any role if none is named."""
    user = request.user
    assert isinstance(user, User), "LoginRequiredMiddleware or TokenAuth comes first"
    user.require(*(roles or Role.values))
    return user


class TokenAuth(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        user = User.objects.filter(tokens__digest=token_digest(token), is_active=True).first()
        if user:
            user.require(*Role.values)
            request.user = user
        return user
