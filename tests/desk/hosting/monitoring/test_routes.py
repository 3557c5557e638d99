import socket

import pytest
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from desk.common import clock
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Channel
from desk.core.venues.models import GatewayProcess, Halt, Venue
from desk.hosting.monitoring import health
from desk.ops.wall import tasks
from tests.support.running import wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")


def scrape(api):
    reply = Client().get("/metrics", headers={"Authorization": f"Bearer {api.tokens['ops']}"})
    families = text_string_to_metric_families(reply.content.decode())
    return {
        " ".join([s.name.removeprefix("munidesk_"), *s.labels.values()]): s.value for f in families for s in f.samples
    }


def test_health_touches_nothing_and_answers_a_bare_address(django_assert_num_queries):
    with django_assert_num_queries(0):
        assert Client().get("/healthz", headers={"Host": "192.0.2.7:8000"}).json() == {"status": "ok"}


def test_only_the_database_decides_readiness(settings, tmp_path):
    GatewayProcess.objects.create(host="private", pid=1, backend_pid=1, in_charge_since=clock.now())
    tasks.sweep()
    assert set(Client().get("/readyz").json().values()) == {"ok"}

    GatewayProcess.objects.update(in_charge_since=None)
    Venue.objects.create(name="private")
    settings.REDIS_URL = f"unix://{tmp_path}/none.sock"
    reply = Client().get("/readyz")
    down = dict.fromkeys(["redis", "gateway", "links"], "down")
    assert (reply.status_code, reply.json()) == (200, {"status": "degraded", "database": "ok", "timers": "ok", **down})

    recorder = MigrationRecorder(connection)
    recorder.record_unapplied("ops", "0001_initial")
    reply = Client().get("/readyz")
    recorder.record_applied("ops", "0001_initial")
    assert (reply.status_code, reply.json()["database"]) == (503, "not migrated")


def test_readiness_answers_while_both_servers_hang_and_recovers(settings, monkeypatch):
    real = settings.REDIS_URL
    with socket.create_server(("127.0.0.1", 0)) as deaf, transaction.atomic(), monkeypatch.context() as patch:
        patch.setattr(health, "PATIENCE_SECONDS", 0.05)
        settings.REDIS_URL = f"redis://127.0.0.1:{deaf.getsockname()[1]}"
        connection.cursor().execute("LOCK TABLE django_migrations")
        replies = [Client().get("/readyz") for _ in range(3)]
        assert {(r.status_code, r.json()["database"], r.json()["redis"]) for r in replies} == {(503, "down", "down")}
    settings.REDIS_URL = real
    wait_until("both are back", lambda: {"database": "ok", "redis": "ok"}.items() <= health.parts().items())


def test_metrics_follow_the_book(desk):
    sale = desk.sale(maturities=2)
    desk.accepted(sale)
    before = scrape(desk.api)
    assert (before["link_up beta"], before["halted beta"], before["outbox_messages beta"]) == (1, 0, 0)
    assert (before["redis_up"], before["timers_age_seconds"]) == (1, float("inf"))

    desk.drop_link()
    desk.queued(sale, security_id=sale.securities[1], par="100000")
    Halt.objects.create(by="ops")
    Channel.objects.create(name="email")
    alarms.report(subject="deal:1", kind=Kind.ODD_MESSAGE, text="odd")
    tasks.sweep()
    after, venue = scrape(desk.api), Venue.objects.get()
    wanted = {
        "link_up beta": 0,
        "link_next_in beta": venue.next_in,
        "link_next_out beta": venue.next_out,
        "halted beta": 1,
        "outbox_messages beta": 1,
        "failed_messages beta": 0,
        "quotes accepted": 1,
        "quotes_par_dollars accepted": 365_000,
        "quotes_par_dollars queued": 100_000,
        "quotes hit": 0,
        "alarms_unacknowledged odd_message": 1,
        "alarms unsent": 0,
        "notices_undelivered email": 1,
        "http_requests_total GET /metrics 200": before.get("http_requests_total GET /metrics 200", 0) + 1,
    }
    assert {name: after[name] for name in wanted} == wanted
    assert not [name for name in after if "_created" in name]
    assert after["outbox_oldest_seconds beta"] > 0
    assert after["timers_age_seconds"] < float("inf")
