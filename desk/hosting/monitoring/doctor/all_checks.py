"""Every check in its order. One that cannot be made says so, and stops no other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from django.db import Error, OperationalError, connection

from desk.common.errors import Refusal
from desk.hosting.monitoring.doctor import access, delivery, files, servers, trading
from desk.hosting.monitoring.doctor.findings import Finding, fail

Look = Callable[[], Iterator[Finding]]


@dataclass(frozen=True)
class Check:
    name: str
    look: Look
    needs_database: bool = True
    # What --here asks in its place.
    look_here: Look | None = None


CHECKS = [
    Check("database", servers.database),
    Check("durability", servers.durability),
    Check("migrations", servers.migrations),
    Check("clock", servers.clocks),
    Check("backups", servers.backups),
    Check("redis", servers.redis_server, needs_database=False),
    Check("disk", files.disk, needs_database=False),
    Check("folder", files.folder, needs_database=False),
    Check("venues", files.venues_file, needs_database=False),
    Check("gateway", trading.gateway, look_here=trading.gateway_here),
    Check("timers", trading.timers, look_here=trading.timers_here),
    Check("worker", trading.worker),
    Check("links", trading.links),
    Check("messages", trading.messages),
    Check("alarms", trading.alarms),
    Check("delivery", delivery.channels),
    Check("users", access.users),
    Check("web", access.web, needs_database=False),
]
TEST_NOTICE = Check("delivery", delivery.test_notice, needs_database=False)


def examine(checks: Sequence[Check], *, here: bool = False) -> Iterator[tuple[str, Finding]]:
    needy = [check for check in checks if check.needs_database]
    if needy and (unreachable := _connect()):
        yield "database", unreachable
        if skipped := ", ".join(check.name for check in needy if check.name != "database"):
            yield "database", fail(f"Not checked without it: {skipped}.")
        checks = [check for check in checks if not check.needs_database]
    for check in checks:
        try:
            for finding in ((here and check.look_here) or check.look)():
                yield check.name, finding
        except Refusal as refusal:
            yield check.name, fail(str(refusal))
        except (Error, OSError) as error:
            yield check.name, fail(f"Could not be checked: {str(error).splitlines()[0]}")


def _connect() -> Finding | None:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SET statement_timeout = '5s'")  # a table may be locked
    except OperationalError as error:
        return servers.unreachable(error)
    return None
