"""Making a backup. pg_dump reads one snapshot, and holds up no quote."""

import zipfile
from importlib.metadata import version
from pathlib import Path

from django.contrib.sessions.models import Session
from django.db import connection
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from desk.common import clock
from desk.common.errors import Refusal
from desk.hosting.backup import archive
from desk.hosting.backup.clients import output_of
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.programs import ensure_client
from desk.hosting.monitoring.schema import applied_migrations


def back_up(folder: DataFolder, path: Path, *, replace: bool) -> archive.Manifest:
    if not (migrations := applied_migrations()):
        raise Refusal("The database holds no desk, so there is nothing to back up.")
    program, major = ensure_client("pg_dump", connection.connection.info.server_version // 10_000)
    where = conninfo_to_dict(folder.database_url)
    password = str(where.pop("password", ""))
    options = ["--format=custom", "--encoding=UTF8", "--no-password", "--lock-wait-timeout=60s"]
    # A sign-in's key opens the live desk with no password or code, and must not come back once it has been ended.
    options.append(f"--exclude-table-data={Session._meta.db_table}")
    made_at = clock.now()
    with archive.writing(path, replace=replace) as file:
        with (
            output_of(program, *options, f"--dbname={make_conninfo('', **where)}", password=password) as dump,
            file.open(zipfile.ZipInfo(archive.DUMP, made_at.timetuple()[:6]), "w", force_zip64=True) as member,
        ):
            digest = archive.copy(dump, member)
        if applied_migrations() != migrations:
            raise Refusal("The database was migrated during the backup. Run it again.")
        manifest = archive.Manifest(
            format=archive.FORMAT,
            version=version("munidesk"),
            made_at=made_at,
            pg_dump_major=major,
            migrations=sorted(migrations),
            key_hint=archive.key_hint(folder.read_secret_key()),
            sha256=digest,
        )
        file.writestr(archive.MANIFEST, manifest.model_dump_json(indent=2))
    return manifest
