"""The real `munidesk up`, for tests that go through every process."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Self, TypeVar

from desk.hosting.local.network import free_loopback_port
from tests.support.servers import scratch_folder

PROGRAM = str(Path(sys.executable).with_name("munidesk"))
T = TypeVar("T")


def wait_until(what: str, condition: Callable[[], T], seconds: float = 60) -> T:
    """The condition's first true value. The limit is generous: it only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.05)
    return value


def plain_environment() -> dict[str, str]:
    """This process's environment, without anything that would point a desk at other servers or data."""
    machine_wide = ("MUNIDESK_CACHE", "MUNIDESK_CONDA_CHANNEL")
    steering = ("MUNIDESK_", "DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "NOTIFY_SOCKET")
    return {name: value for name, value in os.environ.items() if name in machine_wide or not name.startswith(steering)}


class RunningDesk:
    """`with RunningDesk(venues_text) as desk:` runs a desk on a new data folder, and removes both afterwards."""

    def __init__(self, venues: str = "", *, demo: bool = False, environment: Mapping[str, str] | None = None) -> None:
        self._scratch = scratch_folder()
        home = Path(self._scratch.name)
        home.chmod(0o755)
        self.data = home / "data"
        self.port = free_loopback_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process: subprocess.Popen[bytes] | None = None
        self._log_file = home / "up.log"
        self._environment = plain_environment() | {"MUNIDESK_DATA": str(self.data)} | dict(environment or {})
        self._options = ["--port", str(self.port), *(["--demo"] if demo else [])]
        if venues:
            (home / "venues.toml").write_text(venues)
            self._options += ["--venues", str(home / "venues.toml")]

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def log(self) -> str:
        """All that the latest `up` has printed."""
        return self._log_file.read_text(errors="replace")

    def start(self) -> None:
        """Run `up` and wait for its ready line. After `stop()`, this opens the same data again."""
        with self._log_file.open("w") as log:
            self.process = process = subprocess.Popen(
                [PROGRAM, "up", *self._options], env=self._environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        wait_until("`up` is ready", lambda: f"ready: {self.url}" in self.log or process.poll() is not None, 300)
        assert process.poll() is None, f"`up` exited:\n{self.log}"

    def attempt(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Run a command on this desk's data, whether or not it succeeds."""
        command = [PROGRAM, *arguments]
        return subprocess.run(
            command, env=self._environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120
        )

    def command(self, *arguments: str) -> str:
        """Run a command that must succeed, and return what it printed."""
        outcome = self.attempt(*arguments)
        assert outcome.returncode == 0, f"munidesk {' '.join(arguments)}: {outcome.stderr}"
        return outcome.stdout

    def pid(self, part: str) -> int:
        return int((self.data / "run" / f"{part}.pid").read_text())

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int | None:
        """Stop `up` and return its exit status. The data stays."""
        if not self.process:
            return None
        self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def close(self) -> None:
        self.stop()
        self._scratch.cleanup()
