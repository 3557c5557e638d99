"""Where a desk keeps its data, and how its processes find the servers. The settings import this: no Django."""

import hashlib
import os
import re
import secrets
import tempfile
from pathlib import Path
from typing import Self
from urllib.parse import quote

from desk.common.environment import Environment

DATABASE_NAME = DATABASE_USER = "munidesk"
DATABASE_PORT = 5432  # only names the socket file: the private server opens no TCP port

# A socket's path may have 107 bytes, and PostgreSQL's file name takes 14 of them.
_LONGEST_SOCKET_FOLDER = 93
_NEEDS_NO_QUOTING = re.compile(r"[A-Za-z0-9/._-]+")


def default_path(*, demo: bool = False) -> Path:
    if os.geteuid() == 0:
        # The servers of root's desk run as another user, who cannot enter root's home.
        base = Path("/var/lib")
    else:
        base = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    return base / "munidesk" / ("demo" if demo else "desk")


class DataFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().resolve()
        self.run = self.path / "run"
        self.logs = self.path / "log"
        self.postgres = self.path / "postgres"
        self._secret_key_file = self.path / "secret-key"
        self._venues_link = self.run / "venues.toml"

    @classmethod
    def from_environment(cls, *, demo: bool = False) -> Self:
        return cls(Environment().MUNIDESK_DATA or default_path(demo=demo))

    @property
    def sockets(self) -> Path:
        """Inside the data folder, unless that path is too long for a socket or awkward in a URL."""
        inside = self.path / "sockets"
        if len(str(inside)) <= _LONGEST_SOCKET_FOLDER and _NEEDS_NO_QUOTING.fullmatch(str(inside)):
            return inside
        # Not TMPDIR: every process must arrive at the same place, whatever its environment.
        return Path("/tmp") / f"munidesk-{hashlib.sha256(bytes(self.path)).hexdigest()[:16]}"

    @property
    def redis_socket(self) -> Path:
        return self.sockets / "redis.sock"

    @property
    def private_database_url(self) -> str:
        return f"postgresql://{DATABASE_USER}@{quote(str(self.sockets), safe='')}:{DATABASE_PORT}/{DATABASE_NAME}"

    @property
    def private_redis_url(self) -> str:
        return f"unix://{self.redis_socket}"

    @property
    def database_url(self) -> str:
        return Environment().DATABASE_URL or self.private_database_url

    @property
    def redis_url(self) -> str:
        return Environment().REDIS_URL or self.private_redis_url

    @property
    def venues_file(self) -> Path | None:
        """MUNIDESK_VENUES, or else the file that `up` last ran with here."""
        if named := Environment().MUNIDESK_VENUES:
            return Path(named)
        return self._venues_link.readlink() if os.path.islink(self._venues_link) else None

    def remember_venues_file(self, path: Path | None) -> None:
        """So that a standby that is started by hand keeps the same sessions."""
        self._venues_link.unlink(missing_ok=True)
        if path:
            self._venues_link.symlink_to(path.absolute())

    def read_secret_key(self) -> str:
        """The key, or "" where there is none that this user may read."""
        if key := Environment().MUNIDESK_SECRET_KEY:
            return key
        try:
            return self._secret_key_file.read_text().strip()
        except OSError:
            return ""

    def ensure_secret_key(self) -> str:
        if key := self.read_secret_key():
            return key
        self.path.mkdir(parents=True, exist_ok=True)
        # A link appears whole or not at all, so processes that start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=self.path) as draft:
            draft.write(secrets.token_urlsafe(50) + "\n")
            draft.flush()
            os.fsync(draft.fileno())
            try:
                os.link(draft.name, self._secret_key_file)
            except FileExistsError:
                return self._secret_key_file.read_text().strip()
        return self.read_secret_key()
