"""A database of the benchmark's own, so that it never writes to a desk's."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import dj_database_url
from django.core.management import call_command
from django.db import connection

from desk.local.folder import DataFolder
from desk.local.servers import Postgres
from desk.local.supervisor import Supervisor
from desk.local.tenancy import occupy


@contextmanager
def scratch_database() -> Iterator[None]:
    """A private PostgreSQL, set up as `up` sets one up. Inside, Django's connection leads there."""
    # Under /tmp, since `nobody` may not be able to reach a private TMPDIR.
    with tempfile.TemporaryDirectory(prefix="munidesk-benchmark-", dir="/tmp") as path:
        folder, usual = DataFolder(path), dict(connection.settings_dict)
        with occupy(folder), Supervisor() as supervisor:
            with redirect_stdout(sys.stderr):  # its progress is no part of the table
                supervisor.start(Postgres(folder))
            connection.close()
            connection.settings_dict.update(dj_database_url.parse(folder.private_database_url), OPTIONS={})
            try:
                call_command("migrate", verbosity=0)
                yield
            finally:
                connection.close()
                connection.settings_dict.update(usual)
