"""PostgreSQL and Redis."""

import os
import time
from collections.abc import Iterator

import redis
from django.conf import settings
from django.db import connection

from desk.common import clock
from desk.common.environment import Environment
from desk.common.words import counted
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.probes import redis_problem
from desk.hosting.local.programs import find_client
from desk.hosting.monitoring.doctor.findings import Finding, fail, ok, warn
from desk.hosting.monitoring.schema import applied_migrations, known_migrations

OLDEST_POSTGRES = 15
CLOCK_WARNS_AT, CLOCK_FAILS_AT = 0.5, 5


def _show(setting: str) -> str:
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting(%s)", [setting])
        return str(cursor.fetchone()[0])


def _major() -> int:
    return int(_show("server_version_num")) // 10_000


def unreachable(error: Exception) -> Finding:
    folder = DataFolder.from_environment()
    cause = str(error).partition("\n")[0]
    if Environment().DATABASE_URL:
        return fail(f"Cannot reach the server in DATABASE_URL: {cause}. Start it, or correct the URL.")
    if "Permission denied" in cause:
        return fail(f"The desk in {folder.path} belongs to another user. Run this as that user.")
    if os.path.exists(folder.sockets):
        return fail(f"The database is not answering. See {folder.logs / 'postgres.log'}.")
    return fail(f"No desk is running on {folder.path}. Start one with `munidesk up`, or name its folder with --data.")


def database() -> Iterator[Finding]:
    name = f"PostgreSQL {_show('server_version').split()[0]}"
    if _major() < OLDEST_POSTGRES:
        yield fail(f"{name} is too old. Upgrade to {OLDEST_POSTGRES} or later.")
    elif _show("transaction_read_only") == "on":
        yield fail(f"{name} is read-only. Point DATABASE_URL at the primary.")
    elif (encoding := _show("server_encoding")) != "UTF8":
        yield fail(f"The database's encoding is {encoding}. Back it up, and restore it into one that is UTF8.")
    else:
        yield ok(f"{name} answers.")


def durability() -> Iterator[Finding]:
    off = [setting for setting in ("fsync", "synchronous_commit", "full_page_writes") if _show(setting) == "off"]
    for setting in off:
        yield fail(f"{setting} is off, so a crash can lose a quote that has gone out. Turn it on in PostgreSQL.")
    if not off:
        yield ok("fsync, synchronous_commit and full_page_writes are on.")


def migrations() -> Iterator[Finding]:
    known, applied = known_migrations(), applied_migrations()
    if pending := known - applied:
        yield fail(f"The database lacks {counted(len(pending), 'migration')}. Run `munidesk migrate`.")
    elif unknown := sorted(applied - known):
        yield warn(f"The database has {unknown[0]}, from a newer munidesk. Upgrade this one.")
    else:
        yield ok("The database is up to date.")


def clocks() -> Iterator[Finding]:
    before, theirs, after = time.time(), clock.now().timestamp(), time.time()
    apart = max(before - theirs, theirs - after, 0)  # the time that the query took is no evidence
    if apart < CLOCK_WARNS_AT:
        yield ok("This machine's clock agrees with the database's.")
    else:
        verdict = warn if apart < CLOCK_FAILS_AT else fail
        yield verdict(
            f"This machine's clock is {apart:.1f} s from the database's, which decides due-in. Run NTP on both."
        )


def backups() -> Iterator[Finding]:
    if found := find_client("pg_dump", _major()):
        yield ok(f"`munidesk backup` has pg_dump {found[1]}.")
    else:
        yield warn(f"There is no pg_dump {_major()} or later here. Put one on the PATH for `munidesk backup`.")


def redis_server() -> Iterator[Finding]:
    if problem := redis_problem(settings.REDIS_URL):
        yield fail(f"Redis does not answer, so the timers stop. Start it. {problem}")
        return
    try:
        with redis.Redis.from_url(settings.REDIS_URL, socket_timeout=5) as client:
            yield ok(f"Redis {client.info('server')['redis_version']} answers.")
    except redis.RedisError:  # a managed server may forbid INFO
        yield ok("Redis answers.")
