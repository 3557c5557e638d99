import contextlib
import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.db import DatabaseError

from desk.common.environment import Environment
from desk.common.errors import Refusal
from desk.core.people import audit
from desk.hosting.backup.clients import private_server, unwind_on_sigterm
from desk.hosting.backup.saving import back_up
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.probes import postgres_problem
from desk.ops.setup.checklist import BACKUPS


class Command(BaseCommand):
    help = "Write the whole database to a file. The desk may be trading, or stopped."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="replace the file if it exists")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        unwind_on_sigterm()
        folder = DataFolder.from_environment()
        stopped = not Environment().DATABASE_URL and postgres_problem(folder.database_url)
        if stopped and not os.path.exists(folder.postgres):
            raise Refusal(f"There is no desk in {folder.path} that this user can read. Name its folder with --data.")
        with private_server(folder) if stopped else contextlib.nullcontext():
            manifest = back_up(folder, file, replace=replace)
            with contextlib.suppress(DatabaseError):  # a standby or a read-only user can still make a backup
                audit.record(actor="command line", action="backup", subject=BACKUPS, text="Made a backup")
        self.stdout.write(f"Wrote {file}: {file.stat().st_size:,} bytes, as of {manifest.made_at:%F %T} UTC.")
        self.stdout.write("It holds neither the secret key nor the venues file. Keep those too.")
