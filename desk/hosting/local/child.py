"""A part that is one of the desk's own commands."""

import contextlib
import os
import shutil
import socket
import subprocess
import threading
import time
from collections.abc import Sequence
from typing import IO

from desk.hosting.local.console import say
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.part import Part, describe_exit
from desk.hosting.local.readiness import ALIVE, READY


class Child(Part):
    """Ready once it calls `signal_ready()`. Its output is passed on under its name, or kept in a log."""

    def __init__(self, name: str, folder: DataFolder, command: Sequence[str], *, to_log: bool = False) -> None:
        super().__init__(name, folder)
        self._command = list(command)
        self._to_log = to_log
        self._notify_path = folder.sockets / f"{name}.sock"
        self._scratch = folder.run / f"{name}.tmp"
        self._listener: socket.socket | None = None
        self._relay: threading.Thread | None = None
        self._ready = False
        self._heard_at = 0.0
        self._is_watched = False
        # Output waits here until the first start's outcome is known, so that a refusal is printed once.
        self._held_lines: list[str] | None = []
        self._output_lock = threading.Lock()

    def start(self) -> None:
        self._ready, self._heard_at = False, time.monotonic()
        self._notify_path.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._listener.bind(str(self._notify_path))
        self._listener.setblocking(False)
        own = {"MUNIDESK_DATA": str(self.folder.path), "NOTIFY_SOCKET": str(self._notify_path), "PYTHONUNBUFFERED": "1"}
        # A part that was killed could not remove its temporary files.
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._scratch.mkdir(mode=0o700, exist_ok=True)
        own["TMPDIR"] = str(self._scratch)
        process = self._spawn(self._command, stdout=subprocess.PIPE, env=os.environ | own)
        self._relay = threading.Thread(target=self._relay_output, args=[process.stdout], daemon=True)
        self._relay.start()

    def is_ready(self) -> bool:
        self._listen()
        if self._ready:
            self.release_output()
        return self._ready

    def seconds_silent(self) -> float:
        self._listen()
        return time.monotonic() - self._heard_at if self._is_watched else 0

    def explain_failed_start(self, status: int) -> str:
        self.clear_away()
        lines = self._held_lines or []
        if lines and (status == 2 or (status == 1 and len(lines) == 1)):
            return lines[-1]  # the command's own refusal
        self.release_output()
        return f"{self.name} {describe_exit(status)} before it was ready{f' (see {self.log})' if self._to_log else ''}."

    def release_output(self) -> None:
        with self._output_lock:
            for line in self._held_lines or []:
                self._pass_on(line)
            self._held_lines = None

    def clear_away(self) -> None:
        super().clear_away()
        if self._relay:
            self._relay.join(2)
        if self._listener:
            self._listener.close()
            self._notify_path.unlink(missing_ok=True)
        self._relay = self._listener = None

    def _listen(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while self._listener:
                news = self._listener.recv(4096).splitlines()
                self._heard_at = time.monotonic()
                self._ready |= READY in news
                self._is_watched |= ALIVE in news

    def _pass_on(self, line: str) -> None:
        if not self._to_log:
            say(line if line.startswith('{"time"') else f"{self.name}: {line}")  # a JSON log names its part itself
            return
        # The pipe must be drained even on a full disk, or the part would block.
        with contextlib.suppress(OSError), self.log.open("a") as log:
            log.write(line + "\n")

    def _relay_output(self, output: IO[bytes]) -> None:
        with output:
            for raw in output:
                if not (line := raw.decode(errors="replace").rstrip()):
                    continue
                with self._output_lock:
                    if self._held_lines is None:
                        self._pass_on(line)
                    else:
                        self._held_lines.append(line)
