"""Room on the disk that holds the data folder."""

import shutil
from pathlib import Path

from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import open_alarms
from desk.core.alarms.watching import watch

_SUBJECT = "desk:disk"
# The alarm clears only with this much to spare, so that it does not flap.
_CLEARS_AT = 1.1


def free_megabytes(path: Path) -> int:
    return shutil.disk_usage(path).free // 1_000_000


def watch_disk(path: Path, low_mark: int) -> None:
    alarmed = open_alarms().filter(subject=_SUBJECT, kind=Kind.LOW_DISK).exists()
    low = free_megabytes(path) < low_mark * (_CLEARS_AT if alarmed else 1)
    # The text holds no reading, since new words would sound the alarm again.
    text = f"The disk of {path} fell below {low_mark:,} MB free. When it is full, nothing can be quoted or cancelled."
    watch([Kind.LOW_DISK], lambda: {(_SUBJECT, Kind.LOW_DISK): text} if low else {})
