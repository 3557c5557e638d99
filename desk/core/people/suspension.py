"""A backup cannot know who lost their access after it was made. So a restore suspends everyone, until confirmed."""

from django.db import transaction

from desk.common.changes import announce
from desk.common.errors import Conflict, NotFound
from desk.core.people import audit
from desk.core.people.actions import authorise
from desk.core.people.models import Token, User


def suspend_everyone() -> None:
    """`lockout.unlock` lets a user back in."""
    User.objects.filter(is_active=True).update(suspended=True)
    Token.objects.filter(revoked_at=None).update(suspended=True)


@transaction.atomic
def confirm_token(*, admin: User | None, user: User, token_id: int) -> Token:
    actor = authorise(admin)
    if not (token := user.tokens.select_for_update().filter(pk=token_id).first()):
        raise NotFound(f"{user} has no token {token_id}.")
    if token.revoked_at:
        raise Conflict(f"{user}'s {token} has been revoked.")
    if token.suspended:
        token.suspended = False
        token.save(update_fields=["suspended"])
        audit.record(actor=actor, action="confirm_token", subject=user.subject, text=f"Confirmed {token} of {user}")
        announce(user.subject)
    return token
