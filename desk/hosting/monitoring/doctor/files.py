"""The data folder and the venues file."""

import re
import shlex
import stat
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.utils.module_loading import import_string

from desk.common.environment import Environment
from desk.hosting.local.folder import DataFolder
from desk.hosting.monitoring.disk import free_megabytes
from desk.hosting.monitoring.doctor.findings import Finding, fail, ok, warn

_PASSWORD_KEY = re.compile(rb"^[^#\n]*\bpassword\s*=", re.MULTILINE)
_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH
_OTHERS_ANY = stat.S_IRWXG | stat.S_IRWXO


def _allows(path: Path, bits: int) -> bool:
    return path.exists() and bool(path.stat().st_mode & bits)


def _chmod(change: str, path: Path) -> str:
    return f"Run `chmod {change} {shlex.quote(str(path))}`."


def disk() -> Iterator[Finding]:
    folder, low_mark = DataFolder.from_environment(), Environment().MUNIDESK_LOW_DISK_MB
    path = next(path for path in (folder.postgres, folder.path, *folder.path.parents) if path.exists())
    free = free_megabytes(path)
    text = f"{free:,} MB are free for {folder.path}."
    if free < low_mark:
        yield (fail if free < low_mark / 10 else warn)(f"{text} Make room: a full disk stops quotes and cancels.")
    else:
        yield ok(text + (" The database's own disk cannot be seen from here." * bool(Environment().DATABASE_URL)))


def folder() -> Iterator[Finding]:
    data = DataFolder.from_environment()
    private = (data.path / "secret-key", data.postgres, data.sockets, data.logs)
    found = [fail(f"Other users may open {p}. {_chmod('go-rwx', p)}") for p in private if _allows(p, _OTHERS_ANY)]
    if _allows(data.path, _OTHERS_WRITE):
        found.append(fail(f"Other users may write to {data.path}. {_chmod('go-w', data.path)}"))
    if not data.path.exists():
        found.append(ok(f"There is no data folder at {data.path}."))
    yield from found or [ok(f"Only its owner may open what {data.path} holds.")]


def venues_file() -> Iterator[Finding]:
    if not (path := DataFolder.from_environment().venues_file):
        yield warn("There is no venues file here. Name one in MUNIDESK_VENUES.")
        return
    try:
        venues = import_string(settings.VENUES_READER)(path)
    except Exception as error:  # its class belongs to the gateway, which the desk never imports
        yield fail(str(error))
        return
    yield ok(f"{path} names {', '.join(venue.name for venue in venues)}.")
    if _allows(path, _OTHERS_WRITE):
        yield fail(f"Other users may change {path}, and so where quotes go. {_chmod('go-w', path)}")
    if _allows(path, stat.S_IROTH) and _PASSWORD_KEY.search(path.read_bytes().replace(b"\0", b"")):
        yield warn(f"Any user may read {path}, which holds a password. {_chmod('o-r', path)}")
