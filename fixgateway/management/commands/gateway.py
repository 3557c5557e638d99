import os
import signal
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from desk.local.readiness import signal_ready
from fixgateway.door.venues_file import BadSetup, read_venues
from fixgateway.service.gateway import Gateway

BAD_SETUP = 2


class Command(BaseCommand):
    help = "Keep the FIX sessions with the venues."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        default = os.environ.get("MUNIDESK_VENUES") or None
        parser.add_argument("--venues", type=Path, default=default, help="the venues file (default: MUNIDESK_VENUES)")

    def handle(self, *args: Any, venues: Path | None, **options: Any) -> None:
        try:
            gateway = Gateway(read_venues(venues) if venues else [])
            for stop in (signal.SIGINT, signal.SIGTERM):
                signal.signal(stop, lambda *_: gateway.stop())
            gateway.run(signal_ready)
        except BadSetup as error:
            print(error, file=sys.stderr)
            sys.exit(BAD_SETUP)
