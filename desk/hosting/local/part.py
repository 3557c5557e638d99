"""One supervised process."""

import signal
import subprocess
from abc import ABC, abstractmethod
from typing import Any

from desk.hosting.local.folder import DataFolder
from desk.hosting.local.pidfile import PidFile
from desk.hosting.local.processes import kill_group


class Part(ABC):
    stop_signal = signal.SIGTERM
    orphan_signal = signal.SIGKILL  # for when `up` itself is killed, and nobody is left to see the part out
    seconds_to_stop: float = 8

    def __init__(self, name: str, folder: DataFolder) -> None:
        self.name = name
        self.folder = folder
        self.log = folder.logs / f"{name}.log"  # of a part whose output is not passed on
        self._pid_file = PidFile(folder.run, name)
        self._process: subprocess.Popen[bytes] | None = None
        self._watcher: subprocess.Popen[bytes] | None = None

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def is_ready(self) -> bool: ...

    @abstractmethod
    def explain_failed_start(self, status: int) -> str:
        """One line on why the part ended before it was ready."""

    @abstractmethod
    def seconds_silent(self) -> float:
        """How long it has given no sign of life, if it is a part that gives any."""

    def release_output(self) -> None:  # noqa: B027 (the servers write to files, and hold nothing back)
        """Print what the part has said while starting, and whatever it says from now on."""

    def exit_status(self) -> int | None:
        return self._process.poll() if self._process else None

    def ask_to_stop(self) -> None:
        if self._process:
            self._process.send_signal(self.stop_signal)

    def await_stop(self, seconds: float) -> bool:
        try:
            if self._process:
                self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            return False
        return True

    def clear_away(self) -> None:
        """Kill and reap whatever is left of the part."""
        if self._process:
            kill_group(self._process.pid)
            self._process.wait()
        if self._watcher:
            self._watcher.kill()
            self._watcher.communicate()
        self._process = self._watcher = None
        self._pid_file.remove()

    def _spawn(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        # In a session of its own, so that Ctrl-C reaches only `up`, which stops the parts in order.
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.STDOUT, start_new_session=True, **options
        )
        # The watcher's `read` returns when this process dies, however it dies, and it then ends the part's whole group.
        script = f"read _; kill -s {self.orphan_signal.name.removeprefix('SIG')} -- -{self._process.pid}"
        self._watcher = subprocess.Popen(
            ["/bin/sh", "-c", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._pid_file.write(self._process.pid)
        return self._process


def describe_exit(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
