import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery.signals import task_failure
from django.db import OperationalError, connection, connections

from desk.core.alarms.delivery import outage_notifier as criers
from desk.core.alarms.delivery.outage_notifier import OutageNotifier
from desk.core.alarms.delivery.webhook import Webhook
from desk.hosting.monitoring import background
from desk.hosting.monitoring import database_watcher as lookouts
from desk.hosting.monitoring.database_watcher import DATABASE_DOWN, DISK_FULL, DatabaseWatcher
from desk.ops.wall import tasks, timer_heartbeat
from tests.desk.core.alarms.receivers import web_server
from tests.support.running import wait_until


@pytest.fixture
def hook(monkeypatch):
    with web_server() as server:
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("MUNIDESK_ALARM_WEBHOOK", server.url)
        yield server


def titles(hook):
    return [post.json["title"] for post in hook.received]


def test_an_outage_is_told_once_and_so_is_its_end_though_a_try_fails(hook, monkeypatch):
    monkeypatch.setattr(criers, "RETRY_SECONDS", 0)
    present = [DATABASE_DOWN]
    notifier = OutageNotifier(Webhook(hook.url), lambda: present)
    for hook.status in (500, 200, 200):
        notifier.turn()
    present.clear()
    notifier.turn()
    notifier.turn()
    assert titles(hook) == [f"{word}: The database is not answering" for word in ("Alarm", "Alarm", "Cleared")]


def test_a_frozen_database_is_noticed_while_the_question_waits(transactional_db, monkeypatch):
    monkeypatch.setattr(lookouts, "GRACE_SECONDS", 0.1)
    watcher = DatabaseWatcher(None)
    with ThreadPoolExecutor(1) as asker:
        backend = asker.submit(lambda: connection.cursor().execute("SELECT pg_backend_pid()").fetchone()[0]).result()
        os.kill(backend, signal.SIGSTOP)
        try:
            asker.submit(watcher.ask_database)
            wait_until("it is noticed", lambda: watcher.outages() == [DATABASE_DOWN])
        finally:
            os.kill(backend, signal.SIGCONT)
            asker.submit(connections.close_all)
    assert watcher.outages() == []


def test_a_database_that_takes_no_writes_counts_as_down_after_the_grace(db, monkeypatch):
    watcher = DatabaseWatcher(None)
    connection.cursor().execute("SET TRANSACTION READ ONLY")
    watcher.ask_database()
    assert watcher.outages() == []
    monkeypatch.setattr(lookouts, "GRACE_SECONDS", 0)
    assert watcher.outages() == [DATABASE_DOWN]


def test_the_private_disk_is_full_without_asking_the_database(tmp_path, monkeypatch):
    watcher = DatabaseWatcher(tmp_path)
    assert watcher.outages() == []
    with monkeypatch.context() as patch:
        patch.setattr(lookouts, "FULL_BELOW_MEGABYTES", 10**12)
        assert watcher.outages() == [DISK_FULL]
    assert watcher.outages() == [DISK_FULL]
    monkeypatch.setattr(lookouts, "FULL_FOR_SECONDS", 0)
    assert watcher.outages() == []


@pytest.mark.parametrize(("cause", "told"), [("disk_full", ["Alarm: The database's disk is full"]), ("io_error", [])])
def test_a_sweep_that_finds_no_room_is_told(transactional_db, hook, monkeypatch, cause, told):
    jobs = {}
    monkeypatch.setattr(background, "repeat", lambda name, job, *__, **___: jobs.update({name: job}))
    monkeypatch.setattr(task_failure, "receivers", [])
    monkeypatch.setattr(
        timer_heartbeat, "leave", lambda: connection.cursor().execute(f"DO $$ BEGIN RAISE {cause}; END $$")
    )
    background.start()
    assert isinstance(tasks.sweep.apply().result, OperationalError)
    jobs["outages by webhook"]()
    assert titles(hook) == told
