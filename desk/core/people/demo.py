"""Keeps demo data, and its users who need no password, apart from a real desk's."""

from django.db import transaction

from desk.common.errors import Conflict
from desk.core.people.actions import add_user
from desk.core.people.models import Installation, Role, User

COLLEAGUE = "robot"
DEMO_USERS = {"trader": Role.TRADER, "ops": Role.OPS, "admin": Role.ADMIN}


def is_demo() -> bool:
    return Installation.objects.filter(demo=True).exists()


@transaction.atomic
def claim_database(*, demo: bool) -> None:
    """Mark a new database as a demo's or a real desk's, and refuse one of the other kind."""
    # A database set up without `up` has no mark, but any user in it is a real one.
    installation, new = Installation.objects.get_or_create(defaults={"demo": demo and not User.objects.exists()})
    if installation.demo and not demo:
        raise Conflict("This is the demo's data. Add --demo, or give a real desk its own --data folder and database.")
    if demo and not installation.demo:
        raise Conflict("This is a real desk's data. Give the demo its own --data folder and database.")
    if new and demo:
        for username, role in (DEMO_USERS | {COLLEAGUE: Role.TRADER}).items():
            add_user(admin=None, username=username, roles=[role], password=None)
