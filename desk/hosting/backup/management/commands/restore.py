import contextlib
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from desk.common.environment import Environment
from desk.common.words import counted
from desk.hosting.backup import archive
from desk.hosting.backup.clients import private_server, unwind_on_sigterm
from desk.hosting.backup.restoring import refuse_newer, restore
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.programs import ensure_client


class Command(BaseCommand):
    help = "Load a backup into an empty desk that is stopped. Its venues stay held off until someone logs them on."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--check", action="store_true", help="only check that the file is whole and not too new")

    def handle(self, *args: Any, file: Path, check: bool, **options: Any) -> None:
        unwind_on_sigterm()
        manifest = archive.verify(file)
        refuse_newer(file, manifest)
        made = f"munidesk {manifest.version}, as of {manifest.made_at:%F %T} UTC"
        if check:
            self.stdout.write(f"{file} is whole: {made}.")
            return
        folder = DataFolder.from_environment()
        program, _ = ensure_client("pg_restore", manifest.pg_dump_major)
        with tempfile.NamedTemporaryFile() as dump:
            archive.verify(file, dump)
            with contextlib.nullcontext() if Environment().DATABASE_URL else private_server(folder):
                migrated = restore(program, Path(dump.name), manifest)
        self.stdout.write(f"Restored {made}.")
        if migrated:
            self.stdout.write(f"Applied {counted(migrated, 'migration')}.")
        if manifest.key_hint not in ("", archive.key_hint(folder.read_secret_key())):
            self.stdout.write(
                f"The old desk's secret key is not here. Copy its secret-key into {folder.path}, or set "
                "MUNIDESK_SECRET_KEY, before you start: second factors depend on it."
            )
        self.stdout.write(
            "Every user and token is suspended, since some may have been withdrawn after the backup. Once the desk "
            "runs, let an admin in with `munidesk unlock NAME`, who confirms the rest on the users page."
        )
        self.stdout.write("Every venue is held off. Start the desk, and follow the alarm on the wall.")
