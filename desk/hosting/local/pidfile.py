"""`run/NAME.pid`, and ending a process that an earlier `up` left behind."""

import contextlib
import os
import signal
import time
from pathlib import Path

from desk.hosting.local.processes import birth_of, kill_group


class PidFile:
    def __init__(self, folder: Path, name: str) -> None:
        self._pid = folder / f"{name}.pid"
        # Kept apart, so that `kill $(cat NAME.pid)` is safe.
        self._birth = folder / f"{name}.birth"

    def write(self, pid: int) -> None:
        self._birth.write_text(birth_of(pid) or "")
        draft = self._pid.with_suffix(".new")
        draft.write_text(f"{pid}\n")
        draft.replace(self._pid)

    def remove(self) -> None:
        self._pid.unlink(missing_ok=True)
        self._birth.unlink(missing_ok=True)

    def running_pid(self) -> int | None:
        """The recorded id, unless that process has ended or a stranger now has its id."""
        try:
            pid, birth = int(self._pid.read_text()), self._birth.read_text()
        except (OSError, ValueError):
            return None
        return pid if birth_of(pid) == birth else None

    def end_leftover(self, patience: float = 5) -> None:
        if pid := self.running_pid():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGINT)
            self._await_end(patience)
            kill_group(pid)
            self._await_end(patience)
        self.remove()

    def _await_end(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self.running_pid() and time.monotonic() < deadline:
            time.sleep(0.02)


def end_leftovers(folder: Path) -> None:
    for path in list(folder.glob("*.pid")):
        PidFile(folder, path.stem).end_leftover()
