import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from desk.common.environment import Environment
from desk.common.errors import Refusal
from desk.core.people.demo import claim_database
from desk.core.venues.models import Venue
from desk.hosting.local.console import say
from desk.hosting.local.demo.order_flow import SYMBOLS
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.folder_lock import occupy
from desk.hosting.local.network import WebAddress
from desk.hosting.local.process_list import (
    DemoMarket,
    check_outside_servers,
    desk_parts,
    gateway_part,
    private_server_kinds,
)
from desk.hosting.local.readiness import signal_ready
from desk.hosting.local.stopping import until_signalled
from desk.hosting.local.supervisor import Supervisor


class Command(BaseCommand):
    help = "Run the whole desk in the foreground: its servers, pages, FIX gateway, timers and worker."
    requires_system_checks = []  # each part runs them for itself

    def add_arguments(self, parser: ArgumentParser) -> None:
        # The entry point picks the folder by --data and --demo, and knows them only by their full names.
        parser.allow_abbrev = False
        # Listed for --help. The entry point has moved its value to MUNIDESK_DATA, where the settings can see it.
        parser.add_argument("--data", metavar="DIR", help="the data folder (default: MUNIDESK_DATA)")
        parser.add_argument("--host", default="127.0.0.1", help="the address to serve pages on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="the port to serve pages on (default: %(default)s)")
        parser.add_argument("--venues", type=Path, metavar="FILE", help="the venues file (default: MUNIDESK_VENUES)")
        parser.add_argument("--standby", action="store_true", help="also run a second gateway, ready to take over")
        parser.add_argument("--demo", action="store_true", help="trade with simulated venues, as demo users")

    def handle(
        self, *args: Any, host: str, port: int, venues: Path | None, demo: bool, standby: bool, **options: Any
    ) -> None:
        if demo and venues:
            raise Refusal("--demo cannot be used with --venues: the demo trades only with its own simulator.")
        folder, address = DataFolder.from_environment(), WebAddress(host, port)
        address.require_private()
        with until_signalled(), occupy(folder, for_servers=bool(private_server_kinds())), Supervisor() as supervisor:
            _start(supervisor, folder, address, venues, demo=demo, standby=standby)
            _announce(folder, address, demo=demo)
            try:
                while True:
                    supervisor.tend()
            finally:
                say("Stopping")


def _start(
    supervisor: Supervisor, folder: DataFolder, address: WebAddress, venues: Path | None, *, demo: bool, standby: bool
) -> None:
    address.require_free()
    check_outside_servers()
    if not Environment().MUNIDESK_ALLOWED_HOSTS:
        os.environ["MUNIDESK_ALLOWED_HOSTS"] = ",".join(address.host_names())
    settings.SECRET_KEY = folder.ensure_secret_key()  # on a first start the settings were read before it was made
    supervisor.start(*[kind(folder) for kind in private_server_kinds()])
    _prepare_database(demo=demo)
    market = DemoMarket(folder) if demo else None
    say("Starting web, gateway, timers and worker")
    venues = market.write_venues_file() if market else venues
    folder.remember_venues_file(venues)
    supervisor.start(*desk_parts(folder, address, venues))
    if standby:
        supervisor.start(gateway_part(folder, venues, name="standby"))
    if market:
        say("Opening the simulated market")
        supervisor.start(*market.parts())


def _prepare_database(*, demo: bool) -> None:
    try:
        executor = MigrationExecutor(connection)
        if pending := executor.migration_plan(executor.loader.graph.leaf_nodes()):
            say(f"Migrating the database ({len(pending)} to apply)")
            call_command("migrate", interactive=False, verbosity=0)
        claim_database(demo=demo)
        if demo:  # it is not ready until its venue has logged on
            Venue.objects.update(held_off_by="")
    finally:
        connection.close()  # from here on this process only supervises


def _announce(folder: DataFolder, address: WebAddress, *, demo: bool) -> None:
    say(f"ready: {address.url}")
    if demo:
        say("The sign-in page has a button for each demo role.")
        for profile, symbols in SYMBOLS.items():
            say(f"The {profile} exchange trades {', '.join(f'{name} near {price}' for name, price, _ in symbols)}.")
    if not address.is_loopback:
        hosts = Environment().MUNIDESK_ALLOWED_HOSTS
        say(f"Open to the network{', and to anyone on it,' if demo else ''} as {hosts} (MUNIDESK_ALLOWED_HOSTS).")
    say(f"The data is in {folder.path}. Ctrl-C stops the desk.")
    signal_ready()
