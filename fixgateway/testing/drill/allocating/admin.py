"""An admin who approves each fill and shares it among a few accounts."""

import contextlib
import math
import time
from http import HTTPStatus
from queue import Empty, Queue
from random import Random

from desk.core.people.models import Role
from desk.core.venues.models import OutboxMessage, Waiting
from desk.portfolio.accounts.models import Account
from desk.trading.book.models import Execution
from fixgateway.testing.drill.allocating.comparison import Pars
from fixgateway.testing.drill.client import Client, Stopped
from fixgateway.testing.drill.target import Target
from fixgateway.testing.drill.threads import Threads
from fixgateway.testing.simulator.sales import DENOMINATION

_ACCOUNTS = [f"CLIENT{number}" for number in range(1, 21)]
_MOST_LINES = 8


class Admin:
    def __init__(self, seed: int) -> None:
        # By ExecID, each allocation that the API acknowledged.
        self.acknowledged: dict[str, Pars] = {}
        # Since then the desk has had no post-trade work left.
        self.idle_since = math.inf
        self._chance = Random(f"{seed}/allocations")
        self._fills: Queue[Execution] = Queue()
        self._latest = 0

    def start(self, target: Target, threads: Threads) -> None:
        Account.objects.bulk_create(Account(code=code, name=code) for code in _ACCOUNTS)
        self._client = Client(target.port, target.add_person("admin", Role.ADMIN), threads.stopping)
        threads.start("admin", self._work)

    def sample(self, *, dealer_is_done: bool) -> None:
        for execution in Execution.objects.filter(pk__gt=self._latest).order_by("id"):
            self._fills.put(execution)
            self._latest = execution.pk
        queued = OutboxMessage.objects.filter(
            state=OutboxMessage.State.QUEUED, priority=OutboxMessage.Priority.POST_TRADE
        )
        is_idle = dealer_is_done and not (self._fills.unfinished_tasks or Waiting.objects.exists() or queued.exists())
        self.idle_since = min(self.idle_since, time.time()) if is_idle else math.inf

    def _work(self) -> None:
        while not self._client.stopping.is_set():
            with contextlib.suppress(Empty, Stopped):
                self._allocate(self._fills.get(timeout=0.1))
                self._fills.task_done()

    def _allocate(self, fill: Execution) -> None:
        bonds = int(fill.par) // DENOMINATION
        cuts = sorted(self._chance.sample(range(1, bonds), self._chance.randrange(min(_MOST_LINES, bonds))))
        sizes = [(end - start) * DENOMINATION for start, end in zip([0, *cuts], [*cuts, bonds], strict=True)]
        pars = dict(zip(self._chance.sample(_ACCOUNTS, len(sizes)), sizes, strict=True))
        self._client.post(f"/executions/{fill.pk}/approve", {"note": "Drill"})
        lines = [{"account": code, "par": str(par)} for code, par in pars.items()]
        answer = self._client.post(f"/executions/{fill.pk}/allocation", {"lines": lines, "reason": "Drill"})
        # The answer to an earlier try may have been lost.
        if not (answer.ok or (answer.retries and answer.status == HTTPStatus.CONFLICT)):
            raise ValueError(f"the allocation of {fill.exec_id} was refused: {answer.body}")
        self.acknowledged[fill.exec_id] = pars
