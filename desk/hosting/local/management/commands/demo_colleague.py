import itertools
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from desk.common.errors import Conflict, Refusal
from desk.core.people.demo import is_demo
from desk.hosting.local.demo.colleague import Colleague
from desk.hosting.local.demo.negotiated import enter_demo_deals
from desk.hosting.local.demo.order_flow import OrderFlow
from desk.hosting.local.readiness import signal_ready

PAUSE_SECONDS = 0.3
PAUSES_BETWEEN_ORDER_CHECKS = 5


class Command(BaseCommand):
    help = "The demo's robot trader. `up --demo` runs it."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--notices", type=Path, required=True, help="where the simulator writes its notices")

    def handle(self, *args: Any, notices: Path, **options: Any) -> None:
        if not is_demo():
            raise Conflict("The robot trades only in a demo's data.")
        colleague = Colleague(notices)
        while colleague.catch_up():
            time.sleep(PAUSE_SECONDS)
        with suppress(Refusal):  # such as a halt, or a limit that someone has lowered
            enter_demo_deals(colleague.trader)
        signal_ready()
        order_flow = OrderFlow(colleague.trader)
        for pause in itertools.count(1):
            time.sleep(PAUSE_SECONDS)
            colleague.catch_up()
            if pause % PAUSES_BETWEEN_ORDER_CHECKS == 0:
                order_flow.keep_up()
