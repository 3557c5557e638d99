import logging
import signal
import sys
import time
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.db import connection

from desk.common import garbage_collection
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.readiness import signal_alive, signal_ready
from fixgateway.door.venues_file import BadSetup, read_venues
from fixgateway.inbound.applying import is_database_trouble
from fixgateway.service.gateway import Gateway
from fixgateway.service.lease import LeaseLost
from fixgateway.service.watchdog import Watchdog

BAD_SETUP = 2
RETRY_SECONDS = 0.5

log = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Keep the FIX sessions with the venues. A second gateway stands by, and takes over if the first fails."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--venues", type=Path, help="the venues file (default: MUNIDESK_VENUES, or the one that `up` runs with)"
        )

    def handle(self, *args: Any, venues: Path | None, **options: Any) -> None:
        venues = venues or DataFolder.from_environment().venues_file
        try:
            gateway = Gateway(read_venues(venues) if venues else [], Watchdog().set)
            for stop in (signal.SIGINT, signal.SIGTERM):
                signal.signal(stop, lambda *_: gateway.stop())
            connection.ensure_connection()  # a database that is absent from the start is a mistake, not an outage
            garbage_collection.settle()
            _run_through_outages(gateway)
        except BadSetup as error:
            print(error, file=sys.stderr)
            sys.exit(BAD_SETUP)


def _run_through_outages(gateway: Gateway) -> None:
    last_cause = ""

    def on_ready() -> None:
        nonlocal last_cause
        last_cause = ""
        signal_ready()

    while not gateway.stopping:
        try:
            gateway.run(on_ready)
        except Exception as error:
            if not isinstance(error, LeaseLost) and not is_database_trouble(error):
                raise
            if (cause := str(error).partition("\n")[0]) != last_cause:
                log.warning("The links are down until the database works again: %s", cause)
            last_cause = cause
            connection.close()
            signal_alive()
            time.sleep(RETRY_SECONDS)
