import logging
import math
import secrets
import shutil
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from desk.common.errors import Refusal
from desk.common.words import counted
from desk.hosting.local import machine
from desk.hosting.local.console import say
from desk.hosting.local.scratch import new_home
from desk.hosting.local.stopping import until_signalled
from fixgateway.testing.drill.faults import plan_faults
from fixgateway.testing.drill.ordering.workload import DIALECTS, Ordering
from fixgateway.testing.drill.quoting.workload import Quoting
from fixgateway.testing.drill.report import report
from fixgateway.testing.drill.run import Drill
from fixgateway.testing.drill.sabotage import KINDS
from fixgateway.testing.drill.workload import Workload

INTERRUPTED = 130
_RANGES = {"faults": (0, 100_000), "quotes": (50, 1_000_000), "orders": (0, 1_000_000)}
_QUOTES_PER_ORDER = 5
# With fewer, whether an exchange sees a replace, a cancel and a trade is a matter of luck.
_LEAST_ORDERS = 20


class Command(BaseCommand):
    help = "Trade on a scratch desk while its parts are killed, frozen and cut off, then check that nothing was lost."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--faults", type=int, default=200, metavar="N", help="how many faults (default: %(default)s)")
        add("--quotes", type=int, default=10_000, metavar="N", help="place at least this many (default: %(default)s)")
        orders = "and this many direct orders, over the dialects; 0 for none (default: a fifth of --quotes)"
        add("--orders", type=int, metavar="N", help=orders)
        add("--seed", type=int, metavar="N", help="the same seed gives the same faults and deals (default: a new one)")
        broken = f"break the gateway on purpose; may be repeated: {', '.join(KINDS)}"
        add("--sabotage", action="append", default=[], choices=KINDS, metavar="KIND", help=broken)

    def handle(self, *args: Any, seed: int | None, sabotage: list[str], **flags: Any) -> None:
        if flags["orders"] is None:
            flags["orders"] = max(flags["quotes"] // _QUOTES_PER_ORDER, _LEAST_ORDERS)
        for name, (least, most) in _RANGES.items():
            if not least <= flags[name] <= most:
                raise Refusal(f"--{name} must be from {least} to {most:,}, not {flags[name]}.")
        faults, quotes, orders = flags["faults"], flags["quotes"], flags["orders"]
        if 0 < orders < _LEAST_ORDERS:
            raise Refusal(f"--orders must be 0, or at least {_LEAST_ORDERS}, not {orders}.")
        seed = secrets.randbelow(1_000_000) if seed is None else seed
        home = new_home("drill")
        status = INTERRUPTED
        try:
            with until_signalled():
                traffic = f"{counted(quotes, 'quote')} and {counted(orders, 'order')}"
                say(f"Seed {seed}: {counted(faults, 'fault')} over {traffic}, in {home}")
                say(machine.describe())
                _log_to(home / "drill.log")
                sys.setswitchinterval(0.001)  # the relay's thread should not wait long for its turn
                outcome = Drill(home, _workloads(seed, quotes, orders), say).run(plan_faults(seed, faults), sabotage)
                say("\n".join(report(outcome)))
                status = 0 if outcome.verdict.passed else 1
        except BaseException:
            status = 1
            raise
        finally:
            if status == 1:
                say(f"The desk's data and the logs are kept in {home}")
            else:
                shutil.rmtree(home)
        sys.exit(status)


def _workloads(seed: int, quotes: int, orders: int) -> list[Workload]:
    each = math.ceil(orders / len(DIALECTS))
    return [Quoting(seed, quotes), *(Ordering(dialect, seed, each) for dialect in DIALECTS if orders)]


def _log_to(path: Path) -> None:
    handler = logging.FileHandler(path)
    handler.setFormatter(logging.Formatter("%(created).3f %(message)s"))
    events = logging.getLogger("fixgateway")
    events.handlers, events.propagate = [handler], False
    events.setLevel(logging.INFO)
