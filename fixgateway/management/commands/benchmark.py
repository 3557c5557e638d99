from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from desk.hosting.local import machine
from desk.hosting.local.console import say
from desk.hosting.local.stopping import until_signalled
from fixgateway.testing.benchmark import catalogue
from fixgateway.testing.benchmark.figures import HEADINGS

QUICK_SHARE = 0.02


class Command(BaseCommand):
    help = "Measure the desk's speed on this machine, beside its goals. Each measure runs on a scratch desk."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "names", nargs="*", metavar="NAME", help=f"{', '.join(catalogue.MEASURES)} (default: all but browser)"
        )
        parser.add_argument("--quick", action="store_true", help="at a fiftieth of the size, only to see that it runs")

    def handle(self, *args: Any, names: list[str], quick: bool, **flags: Any) -> None:
        chosen = catalogue.choose(names)
        say(f"{machine.describe()}\n\n{HEADINGS}")
        with until_signalled():
            for name in chosen:
                say(name)
                catalogue.run(name, QUICK_SHARE if quick else 1, lambda figure: say(f"  {figure}"))
