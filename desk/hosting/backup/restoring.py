"""Putting a backup into an empty desk, in one transaction."""

from datetime import UTC
from importlib.metadata import version
from pathlib import Path

from django.apps import apps
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from desk.common.errors import Refusal
from desk.common.words import counted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import undelivered
from desk.core.jobs.models import Job
from desk.core.people import audit
from desk.core.people.suspension import suspend_everyone
from desk.core.venues.models import GatewayProcess, OutboxMessage, Venue
from desk.hosting.backup.archive import Manifest
from desk.hosting.backup.loading import load
from desk.hosting.backup.mark_unverified import doubt_orders, doubt_quotes
from desk.hosting.monitoring.schema import known_migrations, require_utf8
from desk.ops.wall.models import Pulse
from desk.posttrade.allocations.changes import recheck_unfinished

HELD_OFF_BY = "munidesk restore"
# A desk that was only started or migrated has rows in these, and is still empty.
_NOT_DATA = {
    "django_migrations",
    "django_content_type",
    "django_session",
    "auth_permission",
    "people_installation",
    "venues_venue",
    "venues_gatewayprocess",
    "ops_pulse",
    "alarms_alarm",
    "alarms_channel",
    "alarms_notice",
}


def refuse_newer(path: Path, manifest: Manifest) -> None:
    if unknown := sorted(set(manifest.migrations) - known_migrations()):
        raise Refusal(
            f"{path} was made by a newer munidesk ({manifest.version}; this is {version('munidesk')}): "
            f"it has the migration {unknown[0]}. Upgrade this one first."
        )


def restore(pg_restore: Path, dump: Path, manifest: Manifest) -> int:
    """Returns how many migrations were applied."""
    # While it loads a large table, a server may stop reading for longer than a trading desk would wait.
    connection.settings_dict["OPTIONS"].pop("tcp_user_timeout", None)
    connection.ensure_connection()
    try:
        with transaction.atomic():
            require_utf8()
            _refuse_a_running_desk()
            _clear_an_empty_desk()
            load(pg_restore, dump)
            migrated = _migrate()
            _hold_off(manifest)
    except Error as error:
        raise Refusal(f"The restore failed, and changed nothing: {str(error).splitlines()[0]}") from None
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # a dump carries no statistics, and the first queries must not be slow
    return migrated


def _refuse_a_running_desk() -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
            " AND starts_with(application_name, 'munidesk') AND pid <> pg_backend_pid()"
        )
        if cursor.fetchone()[0]:
            raise Refusal("A gateway or another part of a desk is running on this database. Stop them all first.")


def _clear_an_empty_desk() -> None:
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)} | _NOT_DATA
    tables = connection.introspection.table_names()
    if foreign := sorted(set(tables) - ours):
        raise Refusal(f"The database has the table {foreign[0]}, which is not munidesk's. Restore into an empty one.")
    if not tables:
        return
    every = ", ".join(map(connection.ops.quote_name, tables))
    with connection.cursor() as cursor:
        cursor.execute(f"SET LOCAL lock_timeout = '5s'; LOCK TABLE {every}")
        for table in sorted(set(tables) - _NOT_DATA):
            cursor.execute(f"SELECT EXISTS (SELECT FROM {connection.ops.quote_name(table)})")
            if cursor.fetchone()[0]:
                raise Refusal(
                    f"This desk is not empty ({table} has rows), and a restore never overwrites. "
                    "Name a new folder with --data, or a new database in DATABASE_URL."
                )
        cursor.execute(
            "SELECT DISTINCT tgfoid::regprocedure::text FROM pg_trigger"
            " WHERE NOT tgisinternal AND tgrelid = ANY(%s::regclass[])",
            [tables],
        )
        functions = [f"DROP FUNCTION {name}" for (name,) in cursor.fetchall()]
        cursor.execute("; ".join([f"DROP TABLE {every}", *functions]))


def _migrate() -> int:
    # A table cannot be altered while checks of its rows are waiting for the commit.
    executor = MigrationExecutor(connection, lambda *_: connection.check_constraints())
    targets = executor.loader.graph.leaf_nodes()
    if plan := executor.migration_plan(targets):
        executor.migrate(targets, plan)
        recheck_unfinished()
    return len(plan)


def _hold_off(manifest: Manifest) -> None:
    """The venues have moved on since the backup, so nothing may reach one until a person has looked."""
    made_at = f"{manifest.made_at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    GatewayProcess.objects.all().delete()  # their process ids now belong to others
    Pulse.objects.all().delete()
    Job.objects.only("id").delete()  # one that was unfinished has most likely been done since
    suspend_everyone()
    undelivered().delete()
    Venue.objects.filter(held_off_by="").update(held_off_by=HELD_OFF_BY)
    Venue.objects.update(logged_on=False, link_note="Held off since a restore")
    queued = OutboxMessage.objects.filter(state=OutboxMessage.State.QUEUED).update(possible_resend=True)
    doubt_quotes(HELD_OFF_BY)
    doubt_orders(HELD_OFF_BY)
    lines = [
        f"This desk is as it was at {made_at}. It knows nothing of later quotes, orders, cancels or trades.",
        "Every venue is held off. Make sure that the old desk is stopped.",
        "Ask each venue which of our quotes and orders stand, what has traded since, and its next sequence numbers.",
        *([f"The outbox holds {counted(queued, 'message')} that may have gone already."] if queued else []),
        "Cancel what must not go, set the numbers in the console, and log each venue on.",
        "Users and tokens are suspended. On the users page, confirm only those that still had access.",
    ]
    alarms.report(subject="desk:restore", kind=Kind.RESTORED, text="\n".join(lines))
    audit.record(
        actor="command line",
        action="restore",
        subject="desk:restore",
        text=f"Restored the backup of {made_at}, held every venue off, and suspended every user and token",
        after={"sha256": manifest.sha256, "version": manifest.version},
    )
