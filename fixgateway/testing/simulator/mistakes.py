"""When the dealer errs, and how."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from random import Random

DEMO_SHARE = 0.15


class Mistake(Enum):
    WRONG_PRICE = "wrong-price"
    PAR_PAST_VARIANCE = "par-past-variance"
    BROKEN_FILL = "broken-fill"
    ACCOUNT_REJECT = "account-reject"
    NET_MONEY = "net-money"
    LATE_CONFIRMATION = "late-confirmation"
    STRAY_CONFIRMATION = "stray-confirmation"
    MISSING_TRADE = "missing-trade"
    EXTRA_TRADE = "extra-trade"
    DIFFERENT_TRADE = "different-trade"


IN_AN_EXECUTION = (Mistake.WRONG_PRICE, Mistake.PAR_PAST_VARIANCE, Mistake.BROKEN_FILL)
IN_CONFIRMING = (Mistake.NET_MONEY, Mistake.LATE_CONFIRMATION, Mistake.STRAY_CONFIRMATION)
IN_AN_ALLOCATION = (Mistake.ACCOUNT_REJECT, *IN_CONFIRMING)
IN_A_TRADE_LIST = (Mistake.MISSING_TRADE, Mistake.EXTRA_TRADE, Mistake.DIFFERENT_TRADE)


@dataclass(frozen=True)
class Mistakes:
    """`share` of the executions, of the allocations and of the trade lists each get one mistake."""

    share: float = 0
    kinds: tuple[Mistake, ...] = tuple(Mistake)
    seed: int = 0

    def dice(self, occasion: str) -> Random:
        """Each occasion has its own, so that what happens on it does not depend on timing."""
        return Random(f"{self.seed}/{occasion}")

    def pick(self, possible: Sequence[Mistake], dice: Random) -> Mistake | None:
        allowed = [mistake for mistake in possible if mistake in self.kinds]
        return dice.choice(allowed) if dice.random() < self.share and allowed else None
