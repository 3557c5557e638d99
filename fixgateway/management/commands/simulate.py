import logging
import signal
from argparse import ArgumentParser
from threading import Event
from typing import Any, NoReturn

from django.core.management.base import BaseCommand, CommandParser

from desk.common.errors import Refusal
from desk.local.readiness import signal_ready
from fixgateway.simulator.endpoints import CannotStart
from fixgateway.simulator.options import add_arguments, read_options
from fixgateway.simulator.venue import simulate


class Command(BaseCommand):
    help = "Play an underwriter against a desk, over real FIX."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add_arguments(parser)
        _leave_usage_out_of_errors(parser)

    def handle(self, *args: Any, **flags: Any) -> None:
        _log_events()
        stop = Event()
        for ending in (signal.SIGTERM, signal.SIGINT):
            signal.signal(ending, lambda *_: stop.set())
        try:
            simulate(read_options(flags), stop, on_ready=signal_ready)
        except CannotStart as error:
            raise Refusal(str(error)) from error


def _leave_usage_out_of_errors(parser: ArgumentParser) -> None:
    def error(message: str) -> NoReturn:
        parser.exit(2, f"{parser.prog}: {message}\n")

    parser.error = error  # type: ignore[method-assign]


def _log_events() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
    events = logging.getLogger("fixgateway.simulator")
    events.handlers, events.propagate = [handler], False
    events.setLevel(logging.INFO)
