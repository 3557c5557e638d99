"""Real PostgreSQL and Redis for the tests, started as `munidesk up` starts them."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from desk.hosting.local.folder import DataFolder
from desk.hosting.local.folder_lock import occupy
from desk.hosting.local.servers import Postgres, Redis
from desk.hosting.local.supervisor import Supervisor


@dataclass(frozen=True)
class Servers:
    database_url: str
    redis_url: str


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Under /tmp, since the servers' user can reach neither pytest's own folders nor a private TMPDIR."""
    return tempfile.TemporaryDirectory(prefix="munidesk-test-", dir="/tmp")


@contextmanager
def private_servers() -> Iterator[Servers]:
    """Fresh servers, whatever DATABASE_URL and REDIS_URL say. The database user may create databases."""
    with scratch_folder() as path:
        folder = DataFolder(path)
        with occupy(folder), Supervisor() as supervisor:
            supervisor.start(Postgres(folder), Redis(folder))
            yield Servers(folder.private_database_url, folder.private_redis_url)


if __name__ == "__main__":
    # `python -m tests.support.servers COMMAND...` keeps a command away from any real desk's database.
    with private_servers() as servers:
        urls = {"DATABASE_URL": servers.database_url, "REDIS_URL": servers.redis_url}
        sys.exit(subprocess.run(sys.argv[1:], env=os.environ | urls).returncode)
