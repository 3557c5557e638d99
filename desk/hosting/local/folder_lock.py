"""Taking a data folder for one `up` at a time."""

import contextlib
import fcntl
import os
import shutil
from collections.abc import Iterator
from typing import IO

from desk.common.errors import Refusal
from desk.hosting.local.account import SERVER_USER, make_private_folder, servers_can_enter, take_from_nobody
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.pidfile import end_leftovers


@contextlib.contextmanager
def occupy(folder: DataFolder, *, for_servers: bool = True) -> Iterator[None]:
    """Lay the folder out, lock it, and end whatever an earlier run left behind."""
    with contextlib.ExitStack() as held:
        try:
            _lay_out(folder, for_servers=for_servers)
            _lock(folder, held.enter_context((folder.run / "up.lock").open("a+")))
            end_leftovers(folder.run)
            shutil.rmtree(folder.sockets, ignore_errors=True)  # a killed run leaves it, perhaps with another owner
            make_private_folder(folder.sockets, for_servers=for_servers)
        except OSError as error:
            raise Refusal(f"Cannot use {folder.path} as the data folder: {error.strerror}.") from None
        held.callback(shutil.rmtree, folder.sockets, ignore_errors=True)
        yield


def _lay_out(folder: DataFolder, *, for_servers: bool) -> None:
    missing = [path for path in (folder.path, *folder.path.parents) if not path.exists()]
    nearest = missing[-1].parent if missing else folder.path.parent
    if for_servers and os.geteuid() == 0 and nearest.is_dir() and not servers_can_enter(nearest):
        raise _out_of_reach(folder)
    for path in reversed(missing):
        path.mkdir(exist_ok=True)
        path.chmod(0o755)
    if not any(folder.path.iterdir()):
        # Root's servers must pass through. A folder that holds other things keeps the mode that its owner gave it.
        folder.path.chmod(0o711 if os.geteuid() == 0 else 0o700)
    take_from_nobody(folder.path)
    if for_servers and not servers_can_enter(folder.path):
        raise _out_of_reach(folder)
    folder.run.mkdir(exist_ok=True)
    folder.logs.mkdir(mode=0o700, exist_ok=True)


def _out_of_reach(folder: DataFolder) -> Refusal:
    return Refusal(
        f"Under root, PostgreSQL and Redis run as `{SERVER_USER}`, who cannot reach {folder.path}. "
        "Choose another folder with --data, such as one under /var/lib."
    )


def _lock(folder: DataFolder, lock: IO[str]) -> None:
    # The kernel drops the lock when its holder dies, so it is never stale.
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.seek(0)
        raise Refusal(
            f"A desk is already running on {folder.path} (process {lock.read().strip()}). "
            "Stop it, or choose another folder with --data."
        ) from None
    lock.truncate(0)
    lock.write(f"{os.getpid()}\n")
    lock.flush()
