"""Reads about users: their second factors and their locks."""

import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from allauth.mfa.models import Authenticator
from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from desk.common.errors import NotFound
from desk.common.words import quoted
from desk.core.people import authenticator
from desk.core.people.models import Policy, User


@dataclass(frozen=True)
class SecondFactor:
    since: datetime
    recovery_codes: int
    # False once the desk's secret key has changed.
    readable: bool


@dataclass(frozen=True)
class Lock:
    name: str
    until: datetime
    # Wrong passwords lock one address. Wrong codes lock them all, and have none.
    address: str = ""


@dataclass(frozen=True)
class Person:
    user: User
    second_factor: bool
    tokens: int
    suspended_tokens: int
    locked: bool


def second_factor_required() -> bool:
    return Policy.objects.filter(second_factor_required=True).exists()


def lacks_required_factor(user: User) -> bool:
    return second_factor_required() and not _apps().filter(user=user.pk).exists()


def second_factor_of(user: User) -> SecondFactor | None:
    if not (app := _apps().filter(user=user).first()):
        return None
    recovery = Authenticator.objects.filter(user=user, type=Authenticator.Type.RECOVERY_CODES).first()
    left = len(recovery.data["digests"]) if recovery else 0
    return SecondFactor(app.created_at, left, readable=bool(authenticator.unseal(app.data["secret"])))


def without_second_factor() -> list[User]:
    """Counts only users who sign in to pages."""
    users = User.objects.filter(~Exists(_apps().filter(user=OuterRef("pk"))), is_active=True).order_by("username")
    return [user for user in users if user.has_usable_password() or user.last_login]


def _apps() -> QuerySet[Authenticator]:
    apps: QuerySet[Authenticator] = Authenticator.objects.filter(type=Authenticator.Type.TOTP)
    return apps


def lock_name(typed: str) -> str:
    """Normalises a user name, so that each spelling does not get its own five tries."""
    return unicodedata.normalize("NFKC", typed).strip().upper().lower()[:150]


def password_locks(names: Collection[str]) -> list[Lock]:
    since = timezone.now() - settings.AXES_COOLOFF_TIME
    attempts = AccessAttempt.objects.filter(username__in=[lock_name(name) for name in names], attempt_time__gte=since)
    failures: Counter[tuple[str, str]] = Counter()
    locks: dict[tuple[str, str], Lock] = {}
    # There is a row for each kind of browser. The lock ends when the row that made up the number expires.
    for attempt in attempts.order_by("-attempt_time"):
        key = (attempt.username, attempt.ip_address)
        failures[key] += attempt.failures_since_start
        if failures[key] >= settings.AXES_FAILURE_LIMIT:
            locks.setdefault(key, Lock(key[0], attempt.attempt_time + settings.AXES_COOLOFF_TIME, key[1]))
    return list(locks.values())


def recent_wrong_codes(user: User) -> int:
    recent = user.wrong_code_at and timezone.now() < user.wrong_code_at + settings.AXES_COOLOFF_TIME
    return user.wrong_codes if recent else 0


def code_lock(user: User) -> Lock | None:
    if user.wrong_code_at and recent_wrong_codes(user) >= settings.AXES_FAILURE_LIMIT:
        return Lock(lock_name(user.username), user.wrong_code_at + settings.AXES_COOLOFF_TIME)
    return None


def locks_on(user: User) -> list[Lock]:
    return [lock for lock in (code_lock(user), *password_locks([user.username])) if lock]


def everyone() -> list[Person]:
    live_tokens = Count("tokens", filter=Q(tokens__revoked_at=None))
    suspended = Count("tokens", filter=Q(tokens__revoked_at=None, tokens__suspended=True))
    users = User.objects.annotate(live_tokens=live_tokens, held=suspended).order_by("-is_active", "username")
    enrolled = set(_apps().values_list("user", flat=True))
    locked = {lock.name for lock in password_locks([user.username for user in users])}
    return [
        Person(
            user,
            user.pk in enrolled,
            user.live_tokens,
            user.held,
            lock_name(user.username) in locked or bool(code_lock(user)),
        )
        for user in users
    ]


def user_named(name: str) -> User:
    if not (user := User.objects.filter(username__iexact=name).first()):
        raise NotFound(f"There is no user named {quoted(name)}.")
    return user
