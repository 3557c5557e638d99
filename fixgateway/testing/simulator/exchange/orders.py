"""An order as the exchange holds it, its trades, and the news of it. No FIX here."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto

from fixgateway.protocol.wire import Field
from fixgateway.testing.simulator.exchange.listings import EXACT, FINEST

ZERO = Decimal(0)


class Kind(Enum):
    MARKET = "1"
    LIMIT = "2"
    STOP = "3"
    STOP_LIMIT = "4"

    @property
    def has_limit(self) -> bool:
        return self in (Kind.LIMIT, Kind.STOP_LIMIT)

    @property
    def has_stop(self) -> bool:
        return self in (Kind.STOP, Kind.STOP_LIMIT)


class TimeInForce(Enum):
    DAY = "0"
    GTC = "1"
    IOC = "3"
    FOK = "4"
    GTD = "6"


class Status(Enum):
    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    CANCELED = "4"
    REJECTED = "8"
    EXPIRED = "C"


class ExecType(Enum):
    NEW = "0"
    CANCELED = "4"
    REPLACED = "5"
    REJECTED = "8"
    EXPIRED = "C"
    RESTATED = "D"
    TRADE = "F"
    TRADE_CORRECT = "G"
    TRADE_CANCEL = "H"
    STATUS = "I"


class Cause(Enum):
    """Why a request is refused. Each dialect has its own codes for these."""

    SYMBOL = auto()
    SIDE = auto()
    QUANTITY = auto()
    TOO_LARGE = auto()
    PRICE = auto()
    PRICE_RANGE = auto()
    TIME_IN_FORCE = auto()
    ACCOUNT = auto()
    TOO_MANY = auto()
    DUPLICATE = auto()
    UNKNOWN_ORDER = auto()
    TOO_LATE = auto()
    OTHER = auto()


class Unasked(Enum):
    """Why the exchange ended or changed an order by itself."""

    NOT_AT_ONCE = "It could not all trade at once"
    SELF_MATCH = "It would have traded with an order that has the same self-match key"
    DISCONNECTED = "Cancelled on disconnect"
    SUPERVISION = "Cancelled by market supervision"
    REDUCED = "Reduced by market supervision"
    RENEWED = "Renewed on the same terms"


class Refused(Exception):
    """Its text is for the trader."""

    def __init__(self, cause: Cause, text: str) -> None:
        super().__init__(text)
        self.cause = cause


@dataclass(frozen=True)
class Terms:
    symbol: str
    buys: bool
    quantity: Decimal  # for a cash order, worked out on entry
    kind: Kind = Kind.LIMIT
    price: Decimal | None = None
    stop: Decimal | None = None
    cash: Decimal | None = None
    life: TimeInForce = TimeInForce.DAY
    last_day: date | None = None
    all_or_none: bool = False
    max_floor: Decimal | None = None
    self_match_key: int = 0
    # What the exchange only repeats in its reports.
    echoed: tuple[Field, ...] = ()


@dataclass(eq=False)
class ExchangeOrder:
    id: str
    refs: list[str]  # its chain of ClOrdIDs, the latest last
    terms: Terms
    entered_at: datetime
    ended: Status | None = None
    filled: Decimal = ZERO
    value: Decimal = ZERO
    shown: Decimal = ZERO
    priority: int = 0
    triggered: bool = False

    @property
    def status(self) -> Status:
        return self.ended or (Status.PARTIALLY_FILLED if self.filled else Status.NEW)

    @property
    def leaves(self) -> Decimal:
        return ZERO if self.ended else EXACT.subtract(self.terms.quantity, self.filled)

    @property
    def average_price(self) -> Decimal:
        return EXACT.divide(self.value, self.filled).quantize(FINEST, context=EXACT) if self.filled else ZERO

    @property
    def awaits_trigger(self) -> bool:
        return self.terms.kind.has_stop and not self.triggered

    def count(self, quantity: Decimal, price: Decimal) -> None:
        """A negative quantity takes a trade back. What a filled order loses does not return to the book."""
        self.filled = EXACT.add(self.filled, quantity)
        self.value = EXACT.fma(quantity, price, self.value)
        if self.filled == self.terms.quantity:
            self.ended = Status.FILLED
        elif self.ended is Status.FILLED:
            self.ended = Status.CANCELED


@dataclass
class Trade:
    """One of the desk's fills, as it now stands."""

    exec_id: str
    order_id: str
    quantity: Decimal
    price: Decimal
    at: datetime
    added_liquidity: bool
    contra: str
    broken: bool = False
    corrected_by: str = ""  # the correction's ExecID


@dataclass(frozen=True)
class Report:
    """To be written at once: the order moves on."""

    exec_id: str
    happening: ExecType
    order: ExchangeOrder
    at: datetime
    original_ref: str = ""
    trade: Trade | None = None
    unasked: Unasked | None = None
    extra: list[Field] = field(default_factory=list)
