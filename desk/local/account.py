"""The user that the private servers run as."""

import os
import pwd
import subprocess
from pathlib import Path
from typing import Any

from desk.common.errors import Refusal


def _nobody() -> pwd.struct_passwd | None:
    """PostgreSQL refuses root, so root's servers run as `nobody`. Anyone else's run as their owner."""
    if os.geteuid() != 0:
        return None
    try:
        return pwd.getpwnam("nobody")
    except KeyError:
        raise Refusal("PostgreSQL cannot run as root, and there is no user `nobody`. Run as another user.") from None


def server_process_options() -> dict[str, Any]:
    """Arguments for `subprocess`. The servers get none of the desk's environment, which may hold secrets."""
    options: dict[str, Any] = {"cwd": "/", "env": {"PATH": os.defpath, "LC_ALL": "C"}, "umask": 0o077}
    if nobody := _nobody():
        options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
    return options


def servers_can_enter(folder: Path) -> bool:
    # Asking the kernel takes in access lists as well as the mode of every parent.
    return subprocess.run(["test", "-x", folder], **server_process_options()).returncode == 0


def make_server_folder(folder: Path) -> None:
    """Make a folder that only the servers' user may enter. It is all that guards their sockets."""
    nobody = _nobody()
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.is_symlink() or folder.stat().st_uid not in (os.geteuid(), nobody and nobody.pw_uid):
        raise Refusal(f"{folder} belongs to another user. Run as that user, or choose another folder with --data.")
    folder.chmod(0o700)
    if nobody:
        os.chown(folder, nobody.pw_uid, nobody.pw_gid)
