"""The private PostgreSQL and Redis. They listen on unix sockets only, so they need no port and no password."""

import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

from desk.common.errors import Refusal
from desk.hosting.local.account import make_private_folder, server_process_options
from desk.hosting.local.console import last_line, say
from desk.hosting.local.folder import DATABASE_NAME, DATABASE_PORT, DATABASE_USER, DataFolder
from desk.hosting.local.part import Part, describe_exit
from desk.hosting.local.probes import PROBE_SECONDS, postgres_problem, queue_is_full, redis_problem
from desk.hosting.local.processes import running_in, signal_all
from desk.hosting.local.programs import POSTGRES_MAJOR, ensure_programs

_PROBE_EVERY = 3


class _Server(Part):
    def __init__(self, name: str, folder: DataFolder, socket: Path) -> None:
        super().__init__(name, folder)
        self._socket = socket
        self._programs = ensure_programs()
        self._probe: threading.Thread | None = None
        self._probed_at = self._silence = 0.0
        # When the run of unanswered probes began. Time without probes, as during a migration, is no silence.
        self._silent_since: float | None = None

    def seconds_silent(self) -> float:
        if time.monotonic() - self._probed_at > _PROBE_EVERY and not (self._probe and self._probe.is_alive()):
            self._probed_at = time.monotonic()
            self._probe = threading.Thread(target=self._ask, daemon=True)  # a frozen server keeps it waiting
            self._probe.start()
        return self._silence

    def _ask(self) -> None:
        """A prompt refusal is an answer too: the server is recovering, or full."""
        asked_at = time.monotonic()
        works = self.is_ready()
        answered = works or (time.monotonic() - asked_at < PROBE_SECONDS / 2 and not queue_is_full(self._socket))
        if answered and not self._is_partly_frozen():
            self._silent_since, self._silence = None, 0
        else:
            self._silent_since = self._silent_since or asked_at
            self._silence = time.monotonic() - self._silent_since

    def _is_partly_frozen(self) -> bool:
        return False

    def explain_failed_start(self, status: int) -> str:
        output = self.log.read_text(errors="replace").splitlines()[-5:]
        reason = last_line("\n".join([line for line in output if "FATAL" in line] or output))
        return f"{self.name} {describe_exit(status)} before it was ready: {reason} (see {self.log})"

    def _serve(self, program: str, *arguments: str) -> None:
        self._probed_at, self._silent_since, self._silence = time.monotonic(), None, 0
        with self.log.open("ab") as log:
            self._spawn([str(self._programs / program), *arguments], stdout=log, **server_process_options())


class Postgres(_Server):
    stop_signal = orphan_signal = signal.SIGINT  # its "fast shutdown"; SIGTERM would wait for every client
    seconds_to_stop = 15

    def __init__(self, folder: DataFolder) -> None:
        _refuse_another_major(folder.postgres)
        super().__init__("postgres", folder, folder.sockets / f".s.PGSQL.{DATABASE_PORT}")
        if not folder.postgres.exists():
            self._create_cluster()
        make_private_folder(folder.postgres)

    def start(self) -> None:
        self._clear_remains()
        settings = {
            "listen_addresses": "",
            "unix_socket_directories": self.folder.sockets,
            "port": DATABASE_PORT,
            "fsync": "on",
            "synchronous_commit": "on",
            "timezone": "UTC",
            "log_timezone": "UTC",
            "log_checkpoints": "off",
        }
        flags = [f"--{name}={value}" for name, value in settings.items()]
        self._serve("postgres", "-D", str(self.folder.postgres), *flags)

    def is_ready(self) -> bool:
        return postgres_problem(self.folder.private_database_url) is None

    def clear_away(self) -> None:
        super().clear_away()
        self._clear_remains()

    def _is_partly_frozen(self) -> bool:
        """One stopped backend keeps its locks, the gateway's perhaps, and PostgreSQL's own signals cannot end it."""
        return any(process.info["status"] == "stopped" for process in running_in(self.folder.postgres, "postgres"))

    def _clear_remains(self) -> None:
        # Each backend has a session of its own and outlives a killed server, which cannot start again until they go.
        signal_all(running_in(self.folder.postgres, "postgres"), signal.SIGKILL)

    def _create_cluster(self) -> None:
        say(f"Creating a database in {self.folder.path}")
        # Built aside and renamed, so that an interrupted first start leaves nothing half made.
        draft = self.folder.postgres.with_suffix(".new")
        shutil.rmtree(draft, ignore_errors=True)
        make_private_folder(draft)
        # The built-in locale sorts the same way whatever the system's libraries are upgraded to.
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
        self._set_up("initdb", "-D", draft, "-U", DATABASE_USER, "--auth=trust", "--data-checksums", *locale)
        self._set_up("postgres", "--single", "-D", draft, "postgres", sql=f"CREATE DATABASE {DATABASE_NAME}")
        draft.rename(self.folder.postgres)
        _sync_folder(self.folder.path)

    def _set_up(self, program: str, *arguments: str | Path, sql: str = "") -> None:
        command = [self._programs / program, *arguments]
        outcome = subprocess.run(command, input=sql, capture_output=True, text=True, **server_process_options())
        if outcome.returncode != 0:
            raise Refusal(f"Cannot create a database in {self.folder.path}: {last_line(outcome.stderr)}")


class Redis(_Server):
    """Saves nothing, since all that it holds can be rebuilt from PostgreSQL."""

    def __init__(self, folder: DataFolder) -> None:
        super().__init__("redis", folder, folder.redis_socket)

    def start(self) -> None:
        listening = ["--port", "0", "--unixsocket", str(self.folder.redis_socket)]
        saving = ["--dir", str(self.folder.sockets), "--save", "", "--appendonly", "no"]
        self._serve("redis-server", *listening, *saving)

    def is_ready(self) -> bool:
        return redis_problem(self.folder.private_redis_url) is None


def _refuse_another_major(cluster: Path) -> None:
    version_file = cluster / "PG_VERSION"
    if version_file.exists() and (major := version_file.read_text().strip()) != str(POSTGRES_MAJOR):
        raise Refusal(
            f"{cluster} was made by PostgreSQL {major}, and this munidesk runs {POSTGRES_MAJOR}. "
            f"Convert it with pg_upgrade, or serve it with PostgreSQL {major} and set DATABASE_URL."
        )


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
