"""Every write to users and tokens. An `admin` of None is the command line, which needs no role."""

import hashlib
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import DatabaseError, IntegrityError, transaction
from django.utils import timezone

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, NotFound, Problem
from desk.common.words import quoted
from desk.core.people import audit
from desk.core.people.models import WORKING_ROLES, Role, Token, User

MAX_LABEL_LENGTH = 80

_USERNAME = re.compile(r"[\w.@+-]{1,64}")


@transaction.atomic
def add_user(*, admin: User | str | None, username: str, roles: Iterable[str], password: str | None) -> User:
    """Without a password the user has only the API, until an admin sets one."""
    actor = authorise(admin)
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
    if user.vouched_until and user.roles != before["roles"]:
        raise Conflict(f"{user}'s roles come from the firm's sign-in. Change their groups there, or disable them here.")
    if not any(other.has_role(Role.ADMIN) for other in users.values()):
        raise Conflict(f"{user} is the last admin. Make someone else an admin first.")
    if before == (after := {"roles": user.roles, "active": active}):
        return user
    user.save(update_fields=["roles", "is_active"])
    if not active:  # or letting them back in would revive their old sign-ins
        user.end_sign_ins()
    text = f"{user}: {', '.join(user.roles) or 'no role'}{'' if active else ', disabled'}"
    audit.record(actor=admin, action="set_access", subject=user.subject, text=text, before=before, after=after)
    return user


@transaction.atomic
def set_password(*, admin: User | None, user: User, password: str) -> None:
    actor = authorise(admin)
    _set_password(user, password)
    user.save(update_fields=["password"])
    audit.record(actor=actor, action="set_password", subject=user.subject, text=f"Set a password for {user}")


@transaction.atomic
def change_own_password(*, user: User, password: str) -> None:
    _set_password(user, password)
    user.save(update_fields=["password"])
    audit.record(actor=user, action="change_password", subject=user.subject, text="Changed their password")


@transaction.atomic
def sign_out_everywhere(*, admin: User, user: User) -> None:
    admin.require(Role.ADMIN)
    user.end_sign_ins()
    audit.record(actor=admin, action="end_sign_ins", subject=user.subject, text=f"Signed {user} out everywhere")


@transaction.atomic
def issue_token(*, username: str, label: str = "", read_only: bool = False, by: User | None = None) -> str:
    """A viewer's token only reads, even if the viewer is given another role later."""
    if not (user := User.objects.filter(username__iexact=username, is_active=True).first()):
        raise NotFound(f"There is no active user named {quoted(username)}. Add one with `munidesk adduser`.")
    actor = _owner_or_admin(by, user)
    label = label.strip()
    if len(label) > MAX_LABEL_LENGTH or not label.isprintable():
        raise Invalid(
            problems=[Problem("label", f"A token's name is one line of up to {MAX_LABEL_LENGTH} characters.")]
        )
    secret = f"mdk_{secrets.token_urlsafe(32)}"
    read_only = read_only or not set(user.roles) & set(WORKING_ROLES)
    token = Token.objects.create(user=user, digest=token_digest(secret), label=label, read_only=read_only)
    audit.record(actor=actor, action="issue_token", subject=user.subject, text=f"Issued {token} to {user}")
    announce(user.subject)
    return secret


@transaction.atomic
def revoke_token(*, by: User | None, user: User, token_id: int) -> Token:
    actor = _owner_or_admin(by, user)
    if not (token := user.tokens.select_for_update().filter(pk=token_id).first()):
        raise NotFound(f"{user} has no token {token_id}.")
    if not token.revoked_at:
        token.revoked_at = clock.now()
        token.save(update_fields=["revoked_at"])
        audit.record(actor=actor, action="revoke_token", subject=user.subject, text=f"Revoked {token} of {user}")
        announce(user.subject)
    return token


@transaction.atomic
def revoke_tokens(*, by: User | None, user: User) -> list[Token]:
    live = user.tokens.filter(revoked_at=None).order_by("pk")
    return [revoke_token(by=by, user=user, token_id=token.pk) for token in live]


def note_use(token: Token, address: str) -> None:
    """Record a token's use at most once a minute, so that a script's reads do not all become writes."""
    now = timezone.now()
    if not token.used_at or now - token.used_at > timedelta(minutes=1):
        # A note is not worth a wait for a lock, nor a refusal when the database's disk is full.
        with suppress(DatabaseError), transaction.atomic():
            free = Token.objects.select_for_update(skip_locked=True).filter(pk=token.pk)
            Token.objects.filter(pk__in=free).update(used_at=now, used_from=address)


def token_digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _owner_or_admin(by: User | None, owner: User) -> str:
    return owner.username if by == owner else authorise(by)


def authorise(admin: User | str | None) -> str:
    """The actor's name. A string names a part of the desk, which needs no role."""
    if not isinstance(admin, User):
        return admin or "command line"
    admin.require(Role.ADMIN)
    return admin.username


def _known_roles(roles: Iterable[str]) -> list[str]:
    wanted = set(roles)
    if unknown := sorted(wanted - set(Role.values)):
        raise Invalid(
            problems=[Problem("roles", f"{quoted(unknown[0])} is not a role: use trader, ops, admin or viewer.")]
        )
    return [role for role in Role.values if role in wanted]


def _set_password(user: User, password: str | None) -> None:
    if password and user.vouched_until:
        raise Conflict(f"{user} uses the firm's sign-in, and so has no password here.")
    if password and "\0" in password:  # no form could send it
        raise Invalid(problems=[Problem("password", "A password cannot hold a NUL character.")])
    if password is not None:
        try:
            validate_password(password, user)
        except ValidationError as error:
            raise Invalid(problems=[Problem("password", " ".join(error.messages))]) from None
    user.set_password(password)
