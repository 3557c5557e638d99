"""How long a sign-in lasts and what it must do first. Both are fixed as it begins, so neither interrupts a sale."""

from collections.abc import Collection, Mapping
from datetime import datetime, time, timedelta
from typing import Any

from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.sessions.backends.base import SessionBase
from django.contrib.sessions.models import Session
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from desk.core.people import queries
from desk.core.people.models import User

LASTS = timedelta(days=14)
ENDS_AT = time(3)

_ENROL_FIRST, _BEGAN = "enrol_first", "began"
FRESH_FOR = timedelta(minutes=10)


def begin(request: HttpRequest, user: User, **_: Any) -> None:
    """Receives Django's `user_logged_in`."""
    last_day = timezone.localdate() + LASTS
    request.session.set_expiry(datetime.combine(last_day, ENDS_AT, timezone.get_current_timezone()))
    request.session[_BEGAN] = timezone.now().timestamp()
    if queries.lacks_required_factor(user):
        request.session[_ENROL_FIRST] = True


def is_fresh(session: SessionBase) -> bool:
    return bool(session.get(_BEGAN, 0) > (timezone.now() - FRESH_FOR).timestamp())


def must_enrol(session: SessionBase | Mapping[str, Any], user: User) -> bool:
    """Only a sign-in that began under the requirement is held to it: whoever is at work may need to cancel."""
    return _ENROL_FIRST in session and queries.lacks_required_factor(user)


def admit(session: SessionBase) -> None:
    """This sign-in is now at work, whatever is required later."""
    session.pop(_ENROL_FIRST, None)


def still_signed_in(session_keys: Collection[str]) -> dict[str, User]:
    """By session key, the users whose sign-ins would still open a page."""
    current = Session.objects.filter(pk__in=session_keys, expire_date__gt=timezone.now())
    sessions = {session.pk: session.get_decoded() for session in current}
    by_id = {str(user.pk): user for user in User.objects.filter(is_active=True) if not user.has_lapsed}
    return {
        key: user
        for key, session in sessions.items()
        if (user := by_id.get(session.get(SESSION_KEY, "")))
        and constant_time_compare(session.get(HASH_SESSION_KEY, ""), user.get_session_auth_hash())
        and not must_enrol(session, user)
    }
