from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from desk.benchmark import catalogue, machine
from desk.benchmark.measure import Result

_LINE = "{:<{width}}  {:>6}  {:>10}  {:>10}  {:>8}  {:<10}  {}"


class Command(BaseCommand):
    help = "Measure the desk's speed on this machine, beside its goals. It needs no running desk."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(catalogue.names())} (default: all)")

    def handle(self, *args: Any, names: list[str], **flags: Any) -> None:
        chosen = catalogue.choose(names)
        width = max(map(len, chosen))
        self.stdout.write(f"{machine.describe()}\n\n")
        self.stdout.write(_LINE.format("name", "rounds", "median", "p99", "goal", "result", "one round", width=width))
        for name, measure in chosen.items():
            result = Result(measure.goal_ms, measure.run())
            times = (f"{result.median_ms:.2f} ms", f"{result.p99_ms:.2f} ms", f"{measure.goal_ms:g} ms")
            self.stdout.write(
                _LINE.format(name, len(result.timings_ms), *times, result.verdict, measure.title, width=width)
            )
            self.stdout.flush()
