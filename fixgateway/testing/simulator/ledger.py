"""What the dealer's back office knows: its trades, and how the desk has allocated them."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

from desk.bonds.pricing import CENT, principal
from fixgateway.protocol.wire import Field

REMEMBERED = timedelta(days=7)


@dataclass
class Trade:
    seed: str
    exec_id: str
    order_ref: str
    alid: str
    figi: str
    cusip: str
    par: int
    price: Decimal
    trade_date: date
    settlement: date
    executed_at: datetime
    coupon: Decimal = Decimal(0)
    accrued_days: int = 0
    breaks_at: datetime | None = None
    broken: bool = False
    # How many allocations of it have got past the checks of the block.
    allocated: int = 0

    @property
    def order_id(self) -> str:
        return f"AL{self.order_ref}"

    def gross(self, par: int) -> Decimal:
        return principal(par, self.price)

    def accrued(self, par: int) -> Decimal:
        return (par * self.coupon * self.accrued_days / 36_000).quantize(CENT, ROUND_HALF_UP)

    def net(self, par: int) -> Decimal:
        return self.gross(par) + self.accrued(par)


@dataclass
class Piece:
    """One account's part of a trade."""

    account: str
    line_id: str
    par: int
    # Of the confirmation that stands, if one does, and how far off its net money is.
    confirm_id: str = ""
    error: Decimal = Decimal(0)


@dataclass
class Allocation:
    id: str
    received_at: datetime
    # Empty where the instruction named no trade of the dealer's.
    exec_id: str = ""
    replaces: str = ""
    pieces: list[Piece] = field(default_factory=list)
    standing: bool = False
    # The desk never sent it.
    made_up: bool = False
    # The body of its last AllocationInstructionAck, for when it comes again.
    verdict: list[Field] = field(default_factory=list)


@dataclass
class Ledger:
    trades: dict[str, Trade] = field(default_factory=dict)
    allocations: dict[str, Allocation] = field(default_factory=dict)

    def standing_on(self, trade: Trade) -> list[Allocation]:
        return [each for each in self.allocations.values() if each.standing and each.exec_id == trade.exec_id]

    def standing_behind(self, allocation_id: str) -> Allocation | None:
        """That allocation; or, where it was a replacement that was rejected, the one that it left in place."""
        allocation = self.allocations.get(allocation_id)
        while allocation and not allocation.standing:
            allocation = self.allocations.get(allocation.replaces)
        return allocation

    def forget_old(self, now: datetime) -> None:
        oldest = now - REMEMBERED
        self.trades = {key: trade for key, trade in self.trades.items() if trade.executed_at > oldest}
        self.allocations = {
            key: each
            for key, each in self.allocations.items()
            if each.exec_id in self.trades or (not each.exec_id and each.received_at > oldest)
        }
