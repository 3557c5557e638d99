"""Running pg_dump and pg_restore, and the private server where no desk is up."""

import contextlib
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from django.db import connection

from desk.common.errors import Refusal
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.folder_lock import occupy
from desk.hosting.local.servers import Postgres
from desk.hosting.local.supervisor import Supervisor


@contextlib.contextmanager
def output_of(program: Path, *arguments: str, password: str = "") -> Iterator[IO[bytes]]:
    """The program's output, to be read to its end. If the program fails, so does the block."""
    # Any user can read a command line, so the password goes by the environment.
    environment = os.environ | ({"PGPASSWORD": password} if password else {})
    with tempfile.TemporaryFile() as complaints:
        with subprocess.Popen(
            [program, *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints, env=environment
        ) as process:
            assert process.stdout
            try:
                yield process.stdout
            except BaseException:
                process.kill()
                raise
        if process.returncode != 0:
            complaints.seek(0)
            reason = " ".join(complaints.read(500).decode(errors="replace").split()) or "it gave no reason"
            raise Refusal(f"{program.name} failed: {reason}")


@contextlib.contextmanager
def private_server(folder: DataFolder) -> Iterator[None]:
    """Holds the folder, so that no `up` can start meanwhile."""
    with occupy(folder), Supervisor() as supervisor:
        supervisor.start(Postgres(folder))
        try:
            yield
        finally:
            connection.close()


def unwind_on_sigterm() -> None:
    """Treat SIGTERM as Ctrl-C, so that no half-written file stays."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
