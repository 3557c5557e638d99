"""The gateway, the timers, the worker and the links."""

import socket
from collections.abc import Iterator

from desk.common import clock
from desk.common.words import counted, span
from desk.core.alarms.queries import unacknowledged
from desk.core.jobs.queries import worker_is_running
from desk.core.venues.models import Failure, Halt, Venue
from desk.core.venues.queries import gateways, link_of
from desk.hosting.monitoring.doctor.findings import Finding, fail, ok, warn
from desk.ops.wall import timer_heartbeat


def gateway() -> Iterator[Finding]:
    running = gateways(clock.now())
    if not running or not running[0].in_charge_since:
        yield fail("No gateway is in charge, so nothing reaches a venue. Start `munidesk gateway`.")
        return
    yield ok(f"In charge: {running[0]}.")
    if standbys := running[1:]:
        yield ok(f"Standing by: {', '.join(map(str, standbys))}.")
    else:
        yield warn("No gateway stands by. A second `munidesk gateway` would take over if this one failed.")


def gateway_here() -> Iterator[Finding]:
    host = socket.gethostname()
    if here := [one for one in gateways(clock.now()) if one.host == host]:
        yield ok(f"{'In charge' if here[0].in_charge_since else 'Standing by'}: {here[0]}.")
    else:
        yield fail(f"No gateway is running on {host}. Start `munidesk gateway`.")


def timers(host: str = "") -> Iterator[Finding]:
    age, where = timer_heartbeat.age(clock.now(), host), f" on {host}" if host else ""
    if age is not None and age < timer_heartbeat.TRUSTED_FOR:
        yield ok(f"The timers{where} swept {span(age)} ago.")
    else:
        since = "have not run" if age is None else f"last swept {span(age)} ago"
        yield fail(f"The timers{where} {since}. Start `munidesk timers`, which needs Redis.")


def timers_here() -> Iterator[Finding]:
    return timers(socket.gethostname())


def worker() -> Iterator[Finding]:
    if worker_is_running():
        yield ok("A worker is running.")
    else:
        yield warn("No worker is running, so its work slows the pages and the timers. Start `munidesk worker`.")


def links() -> Iterator[Finding]:
    now, venues = clock.now(), Venue.objects.filter(configured=True).order_by("name")
    for venue in venues:
        link = link_of(venue, now)
        if venue.held_off_by:
            yield warn(f"{venue} is held off by {venue.held_off_by}. Log it on in the console.")
        elif link.up:
            yield ok(f"{venue} is logged on.")
        else:
            yield warn(f"{venue} is down: {link.note.rstrip('.')}. If it should be open, telephone the venue.")
    if not venues:
        yield warn("The desk has no venue. Give the gateway a venues file.")
    for halt in Halt.objects.select_related("venue"):
        yield warn(f"{halt.by} halted quoting on {halt.venue or 'every venue'}. Resume it when the cause is gone.")


def messages() -> Iterator[Finding]:
    if failed := Failure.objects.filter(resolved_at=None).count():
        yield fail(f"{counted(failed, 'received message')} could not be applied. See `munidesk replay`.")
    else:
        yield ok("No received message waits for a replay.")


def alarms() -> Iterator[Finding]:
    if count := unacknowledged().count():
        yield warn(f"Nobody has acknowledged {counted(count, 'alarm')}. See the wall.")
    else:
        yield ok("No alarm waits for a person.")
