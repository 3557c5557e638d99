"""The user that the private servers run as. PostgreSQL refuses root; anyone else's servers run as their owner."""

import contextlib
import os
import pwd
import subprocess
from pathlib import Path
from typing import Any

from desk.common.errors import Refusal
from desk.hosting.local.console import last_line, say

# Not `nobody`, whom other services share: any process of the servers' user can read and write the database.
SERVER_USER = "munidesk-db"
_ADD_USER = f"useradd --system --user-group --no-create-home --home-dir /nonexistent --shell /bin/false {SERVER_USER}"


def _find_user(name: str) -> pwd.struct_passwd | None:
    with contextlib.suppress(KeyError):
        return pwd.getpwnam(name)
    return None


def _server_user() -> pwd.struct_passwd | None:
    """Under root, adds the user if it is missing."""
    if os.geteuid() != 0:
        return None
    if user := _find_user(SERVER_USER):
        return user
    say(f"Adding the system user {SERVER_USER}, for PostgreSQL and Redis to run as")
    path = {"PATH": f"/usr/sbin:/sbin:{os.defpath}"}
    outcome = subprocess.run(_ADD_USER, shell=True, env=path, capture_output=True, text=True)
    if user := _find_user(SERVER_USER):  # whatever the status: another desk may have been first
        return user
    raise Refusal(
        f"PostgreSQL cannot run as root, and the user `{SERVER_USER}` cannot be added ({last_line(outcome.stderr)}). "
        "Add that user, or run the desk as any user but root."
    )


def server_process_options() -> dict[str, Any]:
    """Arguments for `subprocess`. The servers get none of the desk's environment, which may hold secrets."""
    options: dict[str, Any] = {"cwd": "/", "env": {"PATH": os.defpath, "LC_ALL": "C"}, "umask": 0o077}
    if user := _server_user():
        options |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    return options


def servers_can_enter(folder: Path) -> bool:
    # Asking the kernel takes in access lists as well as the mode of every parent.
    return subprocess.run(["test", "-x", folder], **server_process_options()).returncode == 0


def make_private_folder(folder: Path, *, for_servers: bool = True) -> None:
    """Make a folder that only the servers' user, or else only this one, may enter. It is all that guards a socket."""
    user = _server_user() if for_servers else None
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.is_symlink() or folder.stat().st_uid not in (os.geteuid(), _nobody(), user and user.pw_uid):
        raise Refusal(f"{folder} belongs to another user. Run as that user, or choose another folder with --data.")
    folder.chmod(0o700)
    if user and folder.stat().st_uid != user.pw_uid:
        _hand_over(folder, user)


def take_from_nobody(data_folder: Path) -> None:
    """A folder's owner can replace what is in it."""
    if data_folder.stat().st_uid == _nobody():
        os.chown(data_folder, 0, 0)
        data_folder.chmod(0o711)


def _nobody() -> int | None:
    """Root's servers once ran as this user, who may still own their files."""
    user = _find_user("nobody") if os.geteuid() == 0 else None
    return user.pw_uid if user else None


def _hand_over(folder: Path, user: pwd.struct_passwd) -> None:
    """The folder is root's until the end: that shuts its old owner out, and an interrupted run starts again."""
    os.chown(folder, 0, 0)
    nobody = _nobody()
    # The write-ahead log may be a link to another disk. No other link is followed.
    for top in filter(Path.is_dir, (folder, (folder / "pg_wal").resolve())):
        for _, _, files, inside in os.fwalk(top):
            for name in (".", *files):
                if os.lstat(name, dir_fd=inside).st_uid == nobody:
                    os.chown(name, user.pw_uid, user.pw_gid, dir_fd=inside, follow_symlinks=False)
    os.chown(folder, user.pw_uid, user.pw_gid)
