"""Runs pg_restore's script on our own connection, so that loading, migrating and holding off share a transaction."""

import re
from itertools import takewhile
from pathlib import Path
from typing import IO, Any

from django.db import connection

from desk.hosting.backup.clients import output_of

_OPTIONS = ("--file=-", "--no-owner", "--no-privileges", "--no-comments", "--no-tablespaces")
# psql's own commands, and a setting that servers before 17 lack.
_NOT_FOR_THE_SERVER = re.compile(rb"\\(un)?restrict |SET transaction_timeout ")
_END_OF_ROWS = b"\\.\n"


def load(pg_restore: Path, dump: Path) -> None:
    with connection.cursor() as cursor, connection.wrap_database_errors:
        for section in ("pre-data", "data", "post-data"):
            with output_of(pg_restore, *_OPTIONS, f"--section={section}", str(dump)) as script:
                _run(cursor, script, has_rows=section == "data")
        cursor.execute("RESET search_path; RESET check_function_bodies; RESET row_security")


def _run(cursor: Any, script: IO[bytes], *, has_rows: bool) -> None:
    statements: list[bytes] = []
    for line in script:
        if has_rows and line.startswith(b"COPY "):
            cursor.execute(b"".join(statements).decode())
            statements.clear()
            with cursor.copy(line) as table:
                for row in takewhile(_END_OF_ROWS.__ne__, script):
                    table.write(row)
        elif not _NOT_FOR_THE_SERVER.match(line):
            statements.append(line)
    cursor.execute(b"".join(statements).decode())
