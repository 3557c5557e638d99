"""The traders' record of their orders, and the desk's. An order goes by its first ClOrdID."""

from dataclasses import dataclass, field
from decimal import Decimal


@dataclass(frozen=True)
class Terms:
    symbol: str
    side: str
    quantity: Decimal
    # None for a market order.
    price: Decimal | None


@dataclass(frozen=True)
class AcknowledgedOrder:
    terms: Terms
    # The desk accepted it between these two times.
    asked_at: float
    told_at: float
    # An order's type and time in force, which no replace changes.
    manner: tuple[str, str] = ("limit", "day")


@dataclass
class Acknowledged:
    """What the API acknowledged to the traders."""

    orders: dict[str, AcknowledgedOrder] = field(default_factory=dict)
    # No two replaces of an order have the same terms.
    replaces: dict[tuple[str, Terms], AcknowledgedOrder] = field(default_factory=dict)
    # A replace has no key. One that went more than once may rightly be accepted anew, at any time.
    replaces_repeated: set[tuple[str, Terms]] = field(default_factory=set)
    # When a trader began to ask for each cancel, and when they were told that it was taken.
    cancels_asked: dict[str, float] = field(default_factory=dict)
    cancels: dict[str, float] = field(default_factory=dict)
    # Orders that came of repeating a request under its Idempotency-Key.
    twins: list[str] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class BookedOrder:
    terms: Terms
    state: str
    is_open: bool
    filled: Decimal = Decimal(0)
    unverified: bool = False
    average_price: Decimal | None = None
    manner: tuple[str, str] = ("limit", "day")
    # It makes its symbol's position show as incomplete.
    incomplete: bool = False


@dataclass(frozen=True)
class BookedRequest:
    order: str
    terms: Terms
    outcome: str
    accepted_at: float


@dataclass(frozen=True)
class Trade:
    exec_id: str
    order: str | None
    symbol: str
    side: str
    quantity: Decimal
    price: Decimal | None


@dataclass
class Book:
    """The desk's database at the end, and what it showed along the way."""

    orders: dict[str, BookedOrder] = field(default_factory=dict)
    # Orders and replaces, by their own ClOrdIDs.
    requests: dict[str, BookedRequest] = field(default_factory=dict)
    trades: list[Trade] = field(default_factory=list)
    # The first state in which each order was seen closed, and a time by which it had that state.
    written_off: dict[str, tuple[str, float]] = field(default_factory=dict)
    # An order has been unverified for some time, and no alarm says so.
    lacks_alarm: bool = False
    samples: int = 0
