"""A real `munidesk up` on a folder and a port of its own, for the drill and the benchmark."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import dj_database_url
from django.db import connection

from desk.common.errors import Refusal
from desk.core.people.actions import add_user, issue_token
from desk.core.people.models import Role
from desk.hosting.local.console import last_line
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.network import free_loopback_port
from desk.hosting.local.pidfile import PidFile, end_leftovers
from desk.hosting.local.processes import family, signal_all

_START_SECONDS, _STOP_SECONDS = 600, 45  # a first start may have to fetch the servers
_STEERING = ("MUNIDESK_", "DATABASE_URL", "REDIS_URL", "DJANGO_", "CELERY_", "NOTIFY_SOCKET", "PG")
_WHERE_THE_SERVERS_ARE = ("MUNIDESK_CACHE", "MUNIDESK_CONDA_CHANNEL")
_PR_SET_PDEATHSIG = 1


def new_home(purpose: str) -> Path:
    # Under /tmp, since the servers' user may not be able to reach a private TMPDIR.
    home = Path(tempfile.mkdtemp(prefix=f"munidesk-{purpose}-", dir="/tmp"))
    home.chmod(0o711)
    return home


class ScratchDesk:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.port = free_loopback_port()
        self.folder = DataFolder(home / "data")

    @contextlib.contextmanager
    def up(
        self, venues: str, flags: Sequence[str] = (), environment: Mapping[str, str] | None = None
    ) -> Iterator[None]:
        """Inside, Django's connections lead to this desk's database."""
        (self.home / "venues.toml").write_text(venues)
        for name in list(os.environ):
            if name.startswith(_STEERING) and name not in _WHERE_THE_SERVERS_ARE:
                del os.environ[name]
        connection.close()
        connection.settings_dict.update(dj_database_url.parse(self.folder.private_database_url), OPTIONS={})
        up = self._start(flags, environment or {})
        try:
            self._await_ready(up)
            yield
        finally:
            connection.close()
            self._stop(up)

    def add_person(self, name: str, role: Role = Role.TRADER) -> str:
        """Returns their token."""
        add_user(admin=None, username=name, roles=[role], password=None)
        return issue_token(username=name)

    def pid(self, part: str) -> int | None:
        return PidFile(self.folder.run, part).running_pid()

    def _start(self, flags: Sequence[str], environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
        options = ["--data", self.folder.path, "--port", self.port, "--venues", self.home / "venues.toml", *flags]
        prctl = ctypes.CDLL(None).prctl
        with (self.home / "up.log").open("w") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "desk.site.cli", "up", *map(str, options)],
                env={**os.environ, **environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),  # it ends even if we are killed
            )

    def _await_ready(self, up: subprocess.Popen[bytes]) -> None:
        give_up_at = time.monotonic() + _START_SECONDS
        while "\nready: " not in (output := (self.home / "up.log").read_text(errors="replace")):
            if up.poll() is not None or time.monotonic() > give_up_at:
                raise Refusal(f"The scratch desk did not start: {last_line(output)}")
            time.sleep(0.05)

    def _stop(self, up: subprocess.Popen[bytes]) -> None:
        processes = family(up.pid) if up.poll() is None else []
        signal_all(processes, signal.SIGCONT)
        up.terminate()
        try:
            up.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            signal_all(processes, signal.SIGKILL)
            up.wait()
        end_leftovers(self.folder.run)
