"""Who can get in, and how."""

from collections.abc import Iterator

from django.conf import settings

from desk.common.environment import Environment
from desk.core.people.demo import is_demo
from desk.core.people.models import Role, User
from desk.hosting.local.folder import DataFolder
from desk.hosting.monitoring.doctor.findings import Finding, fail, ok, warn

_LOOPBACK = {"127.0.0.1", "localhost", "[::1]"}
_SHORTEST_KEY = 50


def users() -> Iterator[Finding]:
    admins = User.objects.filter(is_active=True, roles__contains=[Role.ADMIN])
    if is_demo():
        yield warn("This is a demo: anyone may sign in as any role. Give a real desk its own data folder.")
    elif not admins:
        yield fail("There is no admin. Run `munidesk adduser NAME --role admin`.")
    elif not any(admin.has_usable_password() or admin.vouched_until for admin in admins):
        yield warn("No admin has a password. Run `munidesk changepassword NAME`.")
    else:
        yield ok("There is an admin, and no demo user.")


def web() -> Iterator[Finding]:
    outside = ", ".join(sorted(set(settings.ALLOWED_HOSTS) - _LOOPBACK))
    if "*" in settings.ALLOWED_HOSTS:
        yield warn("Any host name is accepted. List the desk's own in MUNIDESK_ALLOWED_HOSTS.")
    if not outside:
        yield ok("MUNIDESK_ALLOWED_HOSTS names only this machine.")
    elif Environment().MUNIDESK_HTTPS:
        yield ok(f"Served over HTTPS as {outside}.")
    elif Environment().MUNIDESK_PRIVATE_LINE:
        yield ok(f"Served without HTTPS as {outside}, on a network that MUNIDESK_PRIVATE_LINE calls private.")
    else:
        yield fail(f"Passwords reach {outside} in the clear. Put a TLS proxy in front, and set MUNIDESK_HTTPS=1.")
    if not (key := DataFolder.from_environment().read_secret_key()):
        yield warn("There is no secret key here. `up` and `web` make one; or set MUNIDESK_SECRET_KEY.")
    elif len(key) < _SHORTEST_KEY:
        where = "MUNIDESK_SECRET_KEY" if Environment().MUNIDESK_SECRET_KEY else "The secret key"
        yield warn(f"{where} is short. Use at least {_SHORTEST_KEY} random characters.")
