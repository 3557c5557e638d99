"""What the exchange does unasked, when it is told to err."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from random import Random

AFTER_SECONDS = (1, 4)


class Slip(Enum):
    UNSOLICITED_CANCEL = "unsolicited-cancel"
    RESTATEMENT = "restatement"
    TRADE_CANCEL = "trade-cancel"
    TRADE_CORRECTION = "trade-correction"
    CROSSING_FILL = "crossing-fill"
    REPEAT = "repeat"


@dataclass(frozen=True)
class Slips:
    """`share` of the orders, of the trades, of the cancels and of the reports each get one."""

    share: float = 0
    kinds: tuple[Slip, ...] = tuple(Slip)

    def pick(self, possible: Sequence[Slip], dice: Random) -> Slip | None:
        allowed = [slip for slip in possible if slip in self.kinds]
        return dice.choice(allowed) if allowed and dice.random() < self.share else None


@dataclass(frozen=True)
class Planned:
    slip: Slip
    subject: str  # an OrderID, or a trade's ExecID
    at: datetime
