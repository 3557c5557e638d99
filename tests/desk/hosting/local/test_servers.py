import os
import signal
import socket
import subprocess
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
import redis

from desk.common.errors import Refusal
from desk.hosting.local import logs, probes, servers
from desk.hosting.local import supervisor as supervising
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.folder_lock import occupy
from desk.hosting.local.pidfile import PidFile
from desk.hosting.local.probes import postgres_problem
from desk.hosting.local.processes import birth_of
from desk.hosting.local.programs import ensure_programs
from desk.hosting.local.servers import Postgres, Redis
from desk.hosting.local.supervisor import Supervisor
from tests.support.running import wait_until


def test_the_servers_are_durable_and_private_even_on_a_long_awkward_path(home):
    folder = DataFolder(home / ("Dépôt, 100% o'ours " * 6) / "data")
    with occupy(folder), Supervisor() as supervisor:
        supervisor.start(Postgres(folder), Redis(folder))
        with psycopg.connect(folder.private_database_url) as database:
            names = ["fsync", "server_encoding", "listen_addresses"]
            assert [database.execute(f"SHOW {name}").fetchone()[0] for name in names] == ["on", "UTF8", ""]
        with redis.Redis.from_url(folder.private_redis_url) as client:
            assert client.config_get("port") == {"port": "0"}
    assert not folder.sockets.exists()


def test_time_spent_on_a_long_migration_is_not_a_servers_silence(folder, monkeypatch):
    monkeypatch.setattr(servers, "_PROBE_EVERY", 0)
    with Supervisor() as supervisor:
        supervisor.start(server := Redis(folder))
        an_hour_later = time.monotonic() + 3600
        monkeypatch.setattr(servers, "time", SimpleNamespace(monotonic=lambda: an_hour_later))
        monkeypatch.setattr(server, "_is_partly_frozen", lambda: True)
        server._ask()
        assert server.seconds_silent() == 0


def test_a_killed_postgres_comes_back_with_its_rows_though_a_backend_was_busy(folder):
    url = folder.private_database_url
    with Supervisor() as supervisor:
        supervisor.start(Postgres(folder))
        with closing(psycopg.connect(url, autocommit=True)) as database:
            database.execute("CREATE TABLE kept AS SELECT 365000 AS par")
            backend = database.info.backend_pid
            database.pgconn.send_query(b"DO $$ BEGIN LOOP END LOOP; END $$")
            with psycopg.connect(url, autocommit=True) as observer:
                busy = "SELECT 1 FROM pg_stat_activity WHERE pid = %s AND state = 'active'"
                wait_until("the backend is busy", lambda: observer.execute(busy, [backend]).fetchone())
            os.kill(PidFile(folder.run, "postgres").running_pid(), signal.SIGKILL)
            wait_until("the backend has ended", lambda: supervisor.tend() or not birth_of(backend))
        wait_until("it answers again", lambda: supervisor.tend() or not postgres_problem(url))
        with psycopg.connect(url) as database:
            assert database.execute("SELECT par FROM kept").fetchall() == [(365000,)]


@pytest.mark.parametrize("callers", [0, 5000])
def test_a_frozen_server_is_restarted_however_many_wait_for_it(folder, monkeypatch, callers):
    for module, name, seconds in [
        (probes, "PROBE_SECONDS", 1),
        (servers, "PROBE_SECONDS", 1),
        (servers, "_PROBE_EVERY", 0),
    ]:
        monkeypatch.setattr(module, name, seconds)
    monkeypatch.setattr(supervising, "FROZEN_AFTER", 0.5)
    pid = PidFile(folder.run, "redis").running_pid
    with Supervisor() as supervisor:
        supervisor.start(Redis(folder))
        os.kill(frozen := pid(), signal.SIGSTOP)
        for _ in range(callers):
            with socket.socket(socket.AF_UNIX) as caller:
                caller.setblocking(False)
                caller.connect_ex(str(folder.redis_socket))
        wait_until("it runs again", lambda: supervisor.tend() or pid() not in (None, frozen))
        wait_until("it answers", lambda: not probes.redis_problem(folder.private_redis_url))


def test_postgres_is_restarted_when_one_frozen_backend_keeps_a_lock(folder, monkeypatch):
    monkeypatch.setattr(servers, "_PROBE_EVERY", 0)
    monkeypatch.setattr(supervising, "FROZEN_AFTER", 0.5)
    url = folder.private_database_url
    with Supervisor() as supervisor:
        supervisor.start(Postgres(folder))
        with closing(psycopg.connect(url, autocommit=True)) as database:
            database.execute("SELECT pg_advisory_lock(1)")
            os.kill(backend := database.info.backend_pid, signal.SIGSTOP)
            wait_until("the backend has ended", lambda: supervisor.tend() or not birth_of(backend))
        wait_until("it answers again", lambda: supervisor.tend() or not postgres_problem(url))
        with psycopg.connect(url) as database:
            assert database.execute("SELECT pg_try_advisory_lock(1)").fetchone() == (True,)


def test_data_of_another_postgres_major_is_refused(folder):
    folder.postgres.mkdir()
    (folder.postgres / "PG_VERSION").write_text("12\n")
    with pytest.raises(Refusal, match="made by PostgreSQL 12"):
        Postgres(folder)


def test_a_failed_download_is_one_line_and_is_not_taken_for_an_installation(home, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MUNIDESK_CONDA_CHANNEL", f"http://127.0.0.1:{deaf.getsockname()[1]}/channel")
        monkeypatch.setenv("MUNIDESK_CACHE", str(home))
        with pytest.raises(Refusal, match=r"^Cannot download PostgreSQL and Redis .*REDIS_URL\.$"):
            ensure_programs()
    assert list(home.glob("*/installed")) == []


@pytest.mark.skipif(os.geteuid() != 0, reason="only root's servers run as another user")
def test_a_folder_that_belonged_to_nobody_opens_and_is_closed_to_nobody(home):
    folder, outside = DataFolder(home / "data"), home / "outside"
    with occupy(folder):
        Postgres(folder)
    outside.touch()
    (folder.postgres / "link").symlink_to(outside)
    subprocess.run(["chown", "-R", "-h", "nobody:", home / "data", outside], check=True)
    folder.path.chmod(0o700)
    with occupy(folder), Supervisor() as supervisor:
        supervisor.start(Postgres(folder), Redis(folder))
        server = Path(f"/proc/{PidFile(folder.run, 'postgres').running_pid()}")
        assert (server.owner(), outside.owner()) == ("munidesk-db", "nobody")
        for check in (["-x", folder.sockets], ["-x", folder.postgres], ["-w", folder.path]):
            assert subprocess.run(["test", *check], user="nobody", group=65534, extra_groups=[]).returncode == 1


def test_a_running_servers_log_is_rotated_and_bounded(folder, monkeypatch):
    monkeypatch.setattr(logs, "MAX_BYTES", 2000)
    with Supervisor() as supervisor:
        supervisor.start(Postgres(folder))
        with psycopg.connect(folder.private_database_url, autocommit=True) as database:
            for number in range(6):
                database.execute(f"DO $$ BEGIN RAISE LOG '%', repeat('x', 3000) || ' line {number}'; END $$")
                supervisor.tend()
        kept = {path.name: path.read_text() for path in folder.logs.iterdir()}
    assert max(map(len, kept.values())) <= 2000
    assert sorted(kept) == ["postgres.log", "postgres.log.1", "postgres.log.2", "postgres.log.3"]
    assert ["line 5" in kept["postgres.log.1"], "line 3" in kept["postgres.log.3"]] == [True, True]
