"""Telling processes apart, so that only our own are ever signalled."""

import contextlib
import os
import signal
from pathlib import Path

_PROC = Path("/proc")


def birth_of(pid: int) -> str | None:
    """What sets a running process apart from any other that has had, or will have, its id. None once it has ended."""
    try:
        state, *fields = (_PROC / str(pid) / "stat").read_text().rpartition(")")[2].split()
        boot = (_PROC / "sys/kernel/random/boot_id").read_text().strip()
    except (OSError, ValueError):
        return None
    started_at_tick = fields[18]
    return None if state == "Z" else f"{boot} {started_at_tick}"


def signal_process(pid: int, number: signal.Signals) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, number)


def kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def kill_workers(program: str, folder: Path) -> None:
    """Kill the processes of this program that have this working folder."""
    for process in _PROC.glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if (process / "comm").read_text().strip() == program and (process / "cwd").readlink() == folder:
                os.kill(int(process.name), signal.SIGKILL)
