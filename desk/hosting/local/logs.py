"""Bounds the logs in the data folder, which share the database's disk."""

import contextlib
import os
from pathlib import Path

MAX_BYTES = 10 * 1024 * 1024
OLDER_FILES = 3


def rotate(log: Path) -> None:
    """Copies and truncates, since a server keeps its log open. Through a pipe, a stopped `up` would block it."""
    with contextlib.suppress(OSError):
        if log.stat().st_size <= MAX_BYTES:
            return
        with log.open("r+b") as current:
            current.seek(-MAX_BYTES, os.SEEK_END)
            latest = current.read()
            current.truncate(0)  # first, so that it works on a full disk
        for age in range(OLDER_FILES - 1, 0, -1):
            with contextlib.suppress(FileNotFoundError):
                os.replace(f"{log}.{age}", f"{log}.{age + 1}")
        Path(f"{log}.1").write_bytes(latest)
