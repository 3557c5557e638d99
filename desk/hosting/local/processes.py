"""Telling processes apart, so that only our own are ever signalled."""

import contextlib
import os
import signal
from collections.abc import Iterable
from pathlib import Path

import psutil

_PROC = Path("/proc")


def birth_of(pid: int) -> str | None:
    """A process's start time, which tells it from others with the same id. None once it has ended."""
    # Not psutil's create_time(): this is kept in a file, and that changes when the machine's clock is set.
    try:
        state, *fields = (_PROC / str(pid) / "stat").read_text().rpartition(")")[2].split()
        boot = (_PROC / "sys/kernel/random/boot_id").read_text().strip()
    except (OSError, ValueError):
        return None
    started_at_tick = fields[18]
    return None if state == "Z" else f"{boot} {started_at_tick}"


def kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def family(pid: int) -> list[psutil.Process]:
    """The process and its descendants. A signal to the group would miss PostgreSQL's backends."""
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        return [parent, *parent.children(recursive=True)]
    return []


def running_in(folder: Path, program: str) -> list[psutil.Process]:
    """The processes of this program that have this working folder. Each has its status in `info`."""
    everyone = psutil.process_iter(["name", "cwd", "status"])
    return [process for process in everyone if (process.info["name"], process.info["cwd"]) == (program, str(folder))]


def signal_all(processes: Iterable[psutil.Process], number: signal.Signals) -> None:
    """psutil spares a stranger that has taken over the id of one that has ended."""
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.send_signal(number)
