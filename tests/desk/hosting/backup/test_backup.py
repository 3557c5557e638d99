import contextlib
import io
import json
import signal
import zipfile
from dataclasses import replace
from urllib.parse import quote

import psycopg
import pytest
from django.contrib.sessions.backends.db import SessionStore
from django.core.management import call_command
from django.db import IntegrityError, connection

from desk.common import clock
from desk.common.errors import Refusal
from desk.core.alarms.queries import open_alarms
from desk.core.people import audit
from desk.core.people.models import AuditEntry, User
from desk.core.venues import sessions
from desk.core.venues.models import JournalEntry, OutboxMessage, Venue
from desk.hosting.backup import restoring
from desk.hosting.monitoring.schema import applied_migrations, known_migrations
from desk.trading.orders.models import Order
from tests.support.running import RunningDesk, wait_until

AWKWARD = "tab\t, ünïcode, 100%s\n\\.\nCOPY x FROM stdin;\n\\restrict x"
SCHEMA = """
    SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT indexname::text FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT conname::text FROM pg_constraint WHERE connamespace = 'public'::regnamespace
    UNION ALL SELECT sequencename || ' ' || coalesce(last_value, 0) FROM pg_sequences ORDER BY 1
"""


def url():
    where = connection.settings_dict
    return f"postgresql://{where['USER']}@{quote(where['HOST'], safe='')}:{where['PORT']}/{where['NAME']}"


@pytest.fixture
def run(transactional_db, monkeypatch, tmp_path):
    """A command, on whichever database Django is pointed at."""

    def command(*arguments):
        monkeypatch.setenv("DATABASE_URL", url())
        output = io.StringIO()
        call_command(*map(str, arguments), stdout=output)
        return output.getvalue()

    monkeypatch.setenv("MUNIDESK_DATA", str(tmp_path / "data"))
    usual = signal.getsignal(signal.SIGTERM)
    yield command
    signal.signal(signal.SIGTERM, usual)


@contextlib.contextmanager
def another_database(*, migrated=False):
    usual = connection.settings_dict["NAME"]
    connection.cursor().execute(f"CREATE DATABASE {usual}_2 TEMPLATE {usual if migrated else 'template0'}")
    connection.close()
    connection.settings_dict["NAME"] = f"{usual}_2"
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = usual
        connection.cursor().execute(f"DROP DATABASE {usual}_2 WITH (FORCE)")


def contents():
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names()
        rows = {t: cursor.execute(f"SELECT t::text FROM {t} t ORDER BY 1").fetchall() for t in tables}
        return rows | {"schema": cursor.execute(SCHEMA).fetchall()}


def test_a_round_trip_keeps_every_table_and_holds_the_venues_off(run, desk, tmp_path, monkeypatch):
    file, sale = tmp_path / "desk.backup", desk.sale(maturities=2)
    desk.fill(sale, t11=desk.hit(sale)[1])
    audit.record(actor="ops", action="note", subject="deal:1", text=AWKWARD)
    run("backup", file)
    desk.drop_link()
    desk.queued(sale, security_id=sale.securities[1])
    desk.stop()
    with pytest.raises(Refusal, match="exists"):
        run("backup", file)
    SessionStore().create()
    with monkeypatch.context() as patched:
        # A backup is noted in the audit trail once it is made, so it does not hold its own entry.
        patched.setattr(audit, "record", lambda **_: None)
        run("backup", file, "--replace")
    assert (file.stat().st_mode & 0o777, list(tmp_path.iterdir())) == (0o600, [file])
    original, hold_off, loaded = contents(), restoring._hold_off, []
    monkeypatch.setattr(restoring, "_hold_off", lambda manifest: (loaded.append(contents()), hold_off(manifest)))
    with another_database():
        run("restore", file)
        assert original["django_session"]
        assert loaded == [original | {"django_session": []}]
        assert (Venue.objects.get().held_off_by, Venue.objects.get().logged_on) == ("munidesk restore", False)
        assert OutboxMessage.objects.get(state="queued").possible_resend
        assert "1 message that may have gone" in open_alarms().get(kind="restored").text
        for model in (JournalEntry, AuditEntry):
            with pytest.raises(IntegrityError, match="append-only"):
                model.objects.update(at="2020-01-01T00:00Z")
        restored = contents()
        with pytest.raises(Refusal, match="not empty"):
            run("restore", file)
        assert contents() == restored


def test_a_restored_desk_counts_what_was_queued_as_sent_and_learns_the_rest_at_logon(run, exchange, people, tmp_path):
    desk, file = exchange, tmp_path / "desk.backup"
    desk.settings[0] = replace(desk.settings[0], post_trade=True)
    desk.venue.log_on()
    sale = desk.sale(maturities=2)
    desk.stop()
    won, unwanted = (desk.queued(sale, security_id=security) for security in sale.securities)
    order = desk.ticket("tokens").json()
    run("backup", file)
    desk.start()
    desk.venue.log_on()
    desk.venue.expect(f"35=S|117={unwanted}")
    desk.respond(won)
    desk.stop()
    with another_database():
        run("restore", file)
        assert desk.api.call(f"/quotes/{unwanted}/cancel", {}).status_code == 401
        assert not User.objects.filter(suspended=False).exists()
        for name, user in people.items():
            run("token", name, "--confirm", user.tokens.get().pk)
        desk.api.ok(f"/quotes/{unwanted}/cancel", {})
        assert [desk.quote(one)["status"] for one in (won, unwanted)] == ["sent", "cancelling"]
        assert desk.quote(won)["unverified"] == "the desk was restored from a backup"
        assert desk.alarms(won) == {"quote_unverified"}
        assert list(Order.objects.values_list("state", "unverified")) == [
            ("sent", "the desk was restored from a backup")
        ]
        for name, peer in {"beta": desk.venue, "tokens": desk.tokens}.items():
            ops = {"user": people["ops"], "venue_name": name}
            sessions.set_numbers(**ops, next_in=Venue.objects.get(name=name).next_in, next_out=peer.next_in)
            sessions.log_on(**ops)
        desk.start()
        try:
            desk.venue.log_on()
            desk.tokens.log_on()
            wait_until("the hit comes again", lambda: desk.quote(won)["status"] == "hit")
            assert not desk.quote(won)["unverified"]
            desk.venue.expect(f"35=Z|117={unwanted}")
            desk.venue.expect(f"35=AD|75={clock.market_date(clock.now()):%Y%m%d}")
            desk.tokens.expect(f"35=H|11={order['cl_ord_id']}")
        finally:
            desk.stop()
    assert (len(desk.venue.find(f"35=S|117={unwanted}")), desk.tokens.find("35=D")) == (1, [])


def test_an_older_backup_replaces_an_unused_desk_wholly_or_not_at_all(run, tmp_path, monkeypatch):
    file = tmp_path / "old.backup"
    with another_database(migrated=True):
        call_command("migrate", "alarms", "0001", verbosity=0)
        User.objects.create(username="kept")
        run("backup", file)
    with another_database(migrated=True):
        unused = contents()
        with psycopg.connect(url(), application_name="munidesk"), pytest.raises(Refusal, match="is running"):
            run("restore", file)
        with monkeypatch.context() as patch:
            patch.setattr(restoring, "_hold_off", lambda _: connection.cursor().execute("SELECT 1 / 0"))
            with pytest.raises(Refusal, match="changed nothing: division by zero"):
                run("restore", file)
        assert contents() == unused
        assert "Applied" in run("restore", file)
        assert (applied_migrations(), User.objects.get().username) == (known_migrations(), "kept")


def rewritten(whole, **changes):
    with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        new.writestr("database.dump", old.read("database.dump"))
        new.writestr("manifest.json", json.dumps(json.loads(old.read("manifest.json")) | changes))
    return result.getvalue()


def test_a_damaged_or_newer_file_is_refused_with_the_cause(run, tmp_path):
    file = tmp_path / "desk.backup"
    run("backup", file)
    assert "is whole" in run("restore", file, "--check")
    whole = file.read_bytes()
    for content, cause in [
        (b"", "is empty"),
        (b"cusip,par\n", "not a munidesk backup"),
        (b"PK\x05\x06" + bytes(18), "not a munidesk backup"),
        (b"PGDMP\x01", "made by pg_dump"),
        (whole[:-1], "cut short"),
        (whole[: len(whole) // 2], "cut short"),
        (whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:], "checksum"),
        (rewritten(whole, sha256="0"), "checksum"),
        (rewritten(whole, made_at="once"), "cannot be read"),
        (rewritten(whole, format=2), "newer munidesk"),
        (rewritten(whole, migrations=["book.9999_later"]), "newer munidesk.*book.9999_later"),
    ]:
        file.write_bytes(content)
        with pytest.raises(Refusal, match=cause):
            run("restore", file)


def test_a_backup_that_fails_keeps_the_old_file_and_leaves_no_other(run, tmp_path, monkeypatch):
    file = tmp_path / "desk.backup"
    file.write_text("yesterday")
    monkeypatch.setenv("DATABASE_URL", f"{url()}_missing")
    with pytest.raises(Refusal, match=r"pg_dump failed.*does not exist"):
        call_command("backup", file, "--replace")
    assert (file.read_text(), list(tmp_path.iterdir())) == ("yesterday", [file])


def test_a_fresh_data_folder_is_restored_with_no_desk_running(run, people, tmp_path, monkeypatch):
    monkeypatch.setenv("MUNIDESK_SECRET_KEY", "the old desk's key")
    run("backup", tmp_path / "desk.backup")
    with contextlib.closing(RunningDesk()) as never_started:
        assert "secret key is not here" in never_started.command("restore", str(tmp_path / "desk.backup"))
        assert (never_started.data / "postgres" / "PG_VERSION").exists()
        assert not (never_started.data / "postgres" / "postmaster.pid").exists()
