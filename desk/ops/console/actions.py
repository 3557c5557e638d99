"""Replaying or dismissing a message that failed."""

from desk.common.errors import Conflict, Invalid, Problem
from desk.core.people.models import Role, User
from desk.ops.console.fix import replayer

OPERATORS = (Role.OPS, Role.ADMIN)
MAX_REASON = 200


def replay(*, user: User, entry_id: int) -> None:
    """Not atomic: if the replay fails again, its audit entry must still be committed."""
    user.require(*OPERATORS)
    if error := replayer().replay(entry_id=entry_id, actor=user.username):
        raise Conflict(f"It failed again, and still waits: {error}")


def dismiss(*, user: User, entry_id: int, reason: str) -> None:
    user.require(*OPERATORS)
    reason = " ".join(reason.split())
    if not 0 < len(reason) <= MAX_REASON:
        raise Invalid(problems=[Problem("reason", f"Say why, in at most {MAX_REASON} characters.")])
    replayer().dismiss(entry_id=entry_id, actor=user.username, reason=reason)
