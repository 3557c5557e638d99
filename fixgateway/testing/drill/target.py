"""The desk that is drilled, and which of its processes is which."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from psutil import Process

from desk.core.venues.models import GatewayProcess
from desk.hosting.local.processes import family
from desk.hosting.local.scratch import ScratchDesk
from fixgateway.testing.drill import sabotage

GATEWAY, STANDBY = "gateway", "standby"


class Target(ScratchDesk):
    def __init__(self, home: Path) -> None:
        super().__init__(home)
        self._in_charge: int | None = None
        # From when and until when a part was frozen that may have had a deal locked.
        self.freezes: list[tuple[float, float]] = []

    def running(self, venues: str, sabotages: Sequence[str]) -> AbstractContextManager[None]:
        return self.up(venues, ["--standby"], sabotage.environment(self.home, sabotages))

    def note_who_is_in_charge(self) -> None:
        """Asked ahead of time, since a fault must not wait for a database that is frozen."""
        holders = GatewayProcess.objects.exclude(in_charge_since=None).order_by("-in_charge_since")
        self._in_charge = holders.values_list("pid", flat=True).first()

    def processes(self, part: str) -> list[Process]:
        """The part's own process, then its descendants. The two gateways go by their roles of the moment."""
        if part in (GATEWAY, STANDBY):
            both = [pid for name in (GATEWAY, STANDBY) if (pid := self.pid(name))]
            pid = next((pid for pid in both if (pid == self._in_charge) == (part == GATEWAY)), None)
        else:
            pid = self.pid(part)
        return family(pid) if pid else []
