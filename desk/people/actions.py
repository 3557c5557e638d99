"""Every write to users and tokens. An `admin` of None is the command line, which needs no role."""

import hashlib
import re
import secrets
from collections.abc import Iterable

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, NotFound, Problem
from desk.common.words import quoted
from desk.people import audit
from desk.people.models import Role, Token, User

_USERNAME = re.compile(r"[\w.@+-]{1,64}")


@transaction.atomic
def add_user(*, admin: User | None, username: str, roles: Iterable[str], password: str | None) -> User:
    """Without a password the user has only the API, until an admin sets one."""
    actor = _authorise(admin)
    username = User.normalize_username(username.strip())
    if not _USERNAME.fullmatch(username):
        text = f"The name {quoted(username)} must be 1 to 64 letters, digits or . @ + - _"
        raise Invalid(problems=[Problem("username", text)])
    user = User(username=username, roles=_known_roles(roles))
    if not user.roles:
        raise Invalid(problems=[Problem("roles", "Give the user at least one role.")])
    _set_password(user, password)
    try:
        with transaction.atomic():
            user.save()
    except IntegrityError:
        raise Conflict(problems=[Problem("username", f"There is already a user named {username}.")]) from None
    after = {"roles": user.roles}
    audit.record(actor=actor, action="add_user", subject=user.subject, text=f"Added {username}", after=after)
    announce(user.subject)
    return user


@transaction.atomic
def set_access(*, admin: User, user_id: int, roles: Iterable[str], active: bool) -> User:
    admin.require(Role.ADMIN)
    # Locking every user keeps two admins from each removing the other.
    users = {user.pk: user for user in User.objects.select_for_update(no_key=True).order_by("pk")}
    if not (user := users.get(user_id)):
        raise NotFound(f"There is no user {user_id}.")
    before = {"roles": user.roles, "active": user.is_active}
    user.roles, user.is_active = _known_roles(roles), active
    if not any(other.has_role(Role.ADMIN) for other in users.values()):
        raise Conflict(f"{user} is the last admin. Make someone else an admin first.")
    user.save(update_fields=["roles", "is_active"])
    after = {"roles": user.roles, "active": active}
    text = f"{user}: {', '.join(user.roles) or 'no role'}{'' if active else ', disabled'}"
    audit.record(actor=admin, action="set_access", subject=user.subject, text=text, before=before, after=after)
    announce(user.subject)
    return user


@transaction.atomic
def set_password(*, admin: User, user: User, password: str) -> None:
    admin.require(Role.ADMIN)
    _set_password(user, password)
    user.save(update_fields=["password"])
    audit.record(actor=admin, action="set_password", subject=user.subject, text=f"Set a password for {user}")
    announce(user.subject)


@transaction.atomic
def issue_token(*, username: str) -> str:
    if not (user := User.objects.filter(username__iexact=username, is_active=True).first()):
        raise NotFound(f"There is no active user named {quoted(username)}. Add one with `munidesk adduser`.")
    secret = f"mdk_{secrets.token_urlsafe(32)}"
    Token.objects.create(user=user, digest=token_digest(secret))
    audit.record(actor=_authorise(None), action="issue_token", subject=user.subject, text=f"Issued a token to {user}")
    return secret


def token_digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _authorise(admin: User | None) -> str:
    if admin is None:
        return "command line"
    admin.require(Role.ADMIN)
    return admin.username


def _known_roles(roles: Iterable[str]) -> list[str]:
    wanted = set(roles)
    if unknown := sorted(wanted - set(Role.values)):
        raise Invalid(problems=[Problem("roles", f"{quoted(unknown[0])} is not a role: use trader, ops or admin.")])
    return [role for role in Role.values if role in wanted]


def _set_password(user: User, password: str | None) -> None:
    if password is not None:
        try:
            validate_password(password, user)
        except ValidationError as error:
            raise Invalid(problems=[Problem("password", " ".join(error.messages))]) from None
    user.set_password(password)
