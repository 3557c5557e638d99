"""Telling processes apart, so that only our own are ever signalled."""

import contextlib
import os
import signal
from collections.abc import Iterator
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
    for pid, _ in _workers(program, folder):
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGKILL)


def has_stopped_worker(program: str, folder: Path) -> bool:
    return any(state == "T" for _, state in _workers(program, folder))


def _workers(program: str, folder: Path) -> Iterator[tuple[int, str]]:
    """The id and the state of each process of this program that has this working folder."""
    for process in _PROC.glob("[0-9]*"):
        with contextlib.suppress(OSError):
            name, _, rest = (process / "stat").read_text(errors="replace").partition("(")[2].rpartition(") ")
            if name == program and (process / "cwd").readlink() == folder:
                yield int(process.name), rest[0]
