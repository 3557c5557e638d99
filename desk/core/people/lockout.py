"""Checks passwords and codes, and stops guessing. Call these outside a transaction: a failure must stay counted."""

import math
from typing import Any

from axes.models import AccessAttempt
from django.contrib import auth
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone

from desk.common.changes import announce
from desk.common.errors import Invalid, NotAllowed, Problem
from desk.common.words import counted, span
from desk.core.people import audit, queries, rates, second_factor, sign_ins
from desk.core.people.actions import authorise, set_password
from desk.core.people.addresses import address_of
from desk.core.people.forms import SignInForm
from desk.core.people.models import User
from desk.core.people.password_queue import password_turn
from desk.core.people.queries import Lock

# Someone who gave a wrong password or code is not known to be the user.
_SOMEONE = "someone"


class LockedOut(rates.TooOften):
    def __init__(self, lock: Lock) -> None:
        seconds = (lock.until - timezone.now()).total_seconds()
        cause = "passwords for this name from this address" if lock.address else "codes"
        wait = counted(max(math.ceil(seconds / 60), 1), "minute")
        super().__init__(f"Too many wrong {cause}. Try again in {wait}, or ask an admin to unlock it.", seconds)


def check_password(request: HttpRequest, name: str, password: str) -> User | None:
    """The user, if it is theirs. A name that nobody has is treated alike, so the answer gives no names away."""
    rates.count_password(address := address_of(request))  # first, so that it bounds the line too
    with password_turn(address):
        return _check_password(request, name, password, address)


def _check_password(request: HttpRequest, name: str, password: str, address: str) -> User | None:
    if lock := _password_lock(name, address):
        raise LockedOut(lock)
    user = auth.authenticate(request, username=User.normalize_username(name.strip()), password=password)
    vars(request)["axes_locked_out"] = False  # or django-axes would put a page of its own in place of ours
    if isinstance(user, User):
        if user.suspended:
            raise NotAllowed(
                "The desk was restored from a backup, so an admin must let you back in: on the users page, or with "
                f"`munidesk unlock {user}`."
            )
        return user
    lock = _password_lock(name, address)
    if meant := User.objects.filter(username__iexact=queries.lock_name(name)).first():
        _record_failure(meant, "password", address, lock)
    if lock:
        raise LockedOut(lock)
    return None


def check_code(request: HttpRequest, user: User, code: str) -> None:
    """Counted for the user, from wherever: only someone who has the password gets this far."""
    with transaction.atomic():
        user = User.objects.select_for_update(no_key=True).get(pk=user.pk)
        if lock := queries.code_lock(user):
            raise LockedOut(lock)
        if second_factor.spend_code(user, code):
            User.objects.filter(pk=user.pk).update(wrong_codes=0)
            return
        user.wrong_codes, user.wrong_code_at = queries.recent_wrong_codes(user) + 1, timezone.now()
        user.save(update_fields=["wrong_codes", "wrong_code_at"])
        _record_failure(user, "code", address_of(request), lock := queries.code_lock(user))
    if lock:
        raise LockedOut(lock)
    raise Invalid(problems=[Problem("code", "That code is wrong, or has been used. Try the app's next one.")])


def confirm_identity(request: HttpRequest, user: User) -> None:
    """Before a change that would outlast the sign-in: an unattended screen is not enough. Demo users lack passwords."""
    form = SignInForm.read(request.POST)
    if user.vouched_until and not sign_ins.is_fresh(request.session):
        raise NotAllowed(f"Sign out and in again, and do this within {span(sign_ins.FRESH_FOR)}.")
    if user.has_usable_password() and not check_password(request, user.username, form["password"]):
        raise Invalid(problems=[Problem("password", "That is not your password.")])
    if queries.second_factor_of(user):
        check_code(request, user, form["code"])


@transaction.atomic
def unlock(*, admin: User | None, user: User) -> None:
    actor = authorise(admin)
    AccessAttempt.objects.filter(username=queries.lock_name(user.username)).delete()
    user.wrong_codes, user.suspended = 0, False
    user.save(update_fields=["wrong_codes", "suspended"])
    audit.record(actor=actor, action="unlock", subject=user.subject, text=f"Unlocked {user}")


@transaction.atomic
def replace_password(*, admin: User | None, user: User, password: str) -> None:
    """Lifts any lock too: whoever has forgotten their password has often tried five."""
    set_password(admin=admin, user=user, password=password)
    if user.suspended or queries.locks_on(user):
        unlock(admin=admin, user=user)


def _password_lock(name: str, address: str) -> Lock | None:
    return next((lock for lock in queries.password_locks([name]) if lock.address == address), None)


def _record_failure(user: User, what: str, address: str, lock: Lock | None) -> None:
    text = f"Wrong {what} for {user} from {address}"
    audit.record(actor=_SOMEONE, action=f"wrong_{what}", subject=user.subject, text=text)
    if lock:
        text = f"Locked {user} {f'at {address}' if lock.address else 'everywhere'} after too many wrong {what}s"
        after = {"address": address, "until": lock.until}
        audit.record(actor="desk", action="lock", subject=user.subject, text=text, after=after)
        announce(user.subject)


def name_tried(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """For django-axes."""
    return queries.lock_name((credentials or {}).get("username") or "")
