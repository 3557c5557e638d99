"""What the drill needs of a kind of trading. Each kind brings its own venue, traffic and comparison."""

from typing import Protocol

from fixgateway.testing.drill.relay import Relay
from fixgateway.testing.drill.target import Target
from fixgateway.testing.drill.threads import Threads
from fixgateway.testing.drill.verdict import Verdict


class Workload(Protocol):
    name: str
    relay: Relay

    @property
    def venue_table(self) -> str:
        """Its part of the venues file."""

    @property
    def progress(self) -> float:
        """The share of its traffic that is done. It goes on trading past 1, until `wind_down`."""

    @property
    def last_traffic_at(self) -> float:
        """When its venue last took something that a trader had sent."""

    def start(self, target: Target, threads: Threads) -> None: ...

    def reset_numbers(self) -> None:
        """Have the venue drop the link, and log on again with a sequence reset."""

    def sample(self) -> None:
        """Look at the desk's book. Called several times a second, on one thread."""

    def wind_down(self) -> None: ...

    def is_settled(self) -> bool: ...

    def judge(self) -> Verdict: ...
