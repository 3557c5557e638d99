import logging
import signal
from argparse import ArgumentParser
from threading import Event
from typing import Any, NoReturn

from django.core.management.base import BaseCommand, CommandParser

from desk.common.errors import Refusal
from desk.hosting.local.readiness import signal_ready
from fixgateway.testing.simulator.endpoints import CannotStart
from fixgateway.testing.simulator.options import add_arguments, read_venues
from fixgateway.testing.simulator.venue import simulate_all


class Command(BaseCommand):
    help = "Play an underwriter or an exchange against a desk, over real FIX."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add_arguments(parser)
        _leave_usage_out_of_errors(parser)

    def handle(self, *args: Any, **flags: Any) -> None:
        _log_events(with_names=bool(flags["also"]))
        stop = Event()
        for ending in (signal.SIGTERM, signal.SIGINT):
            signal.signal(ending, lambda *_: stop.set())
        try:
            simulate_all(read_venues(flags), stop, on_ready=signal_ready)
        except CannotStart as error:
            raise Refusal(str(error)) from error


def _leave_usage_out_of_errors(parser: ArgumentParser) -> None:
    def error(message: str) -> NoReturn:
        parser.exit(2, f"{parser.prog}: {message}\n")

    parser.error = error  # type: ignore[method-assign]


def _log_events(*, with_names: bool) -> None:
    handler = logging.StreamHandler()
    name = "%(threadName)s: " if with_names else ""
    handler.setFormatter(logging.Formatter(f"%(asctime)s {name}%(message)s", "%H:%M:%S"))
    events = logging.getLogger("fixgateway.testing.simulator")
    events.handlers, events.propagate = [handler], False
    events.setLevel(logging.INFO)
