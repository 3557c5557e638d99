"""The pre-sale messages, as dataclasses. The gateway reads and writes these. No Django."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from typing import ClassVar

DOLLARS = "USD"


@dataclass(frozen=True)
class Arrival:
    """A message's position among the venue's others. A replay has the same as the first arrival."""

    entry: int
    stated_at: dt.datetime
    possible_repeat: bool = False


@dataclass(frozen=True)
class Identifier:
    value: str
    source: str = ""


@dataclass(frozen=True)
class Security:
    id: str
    source: str = ""
    symbol: str = ""
    alternates: tuple[Identifier, ...] = ()

    @property
    def identifiers(self) -> list[str]:
        """Leaves out the symbol: a venue may give every maturity the same one."""
        return list(dict.fromkeys([self.id, *(alternate.value for alternate in self.alternates)]))


@dataclass(frozen=True)
class Redemption:
    """A call, put, tender or sinking-fund call."""

    kind: str
    date: dt.date | None = None
    price: Decimal | None = None


@dataclass(frozen=True)
class RequestedMaturity:
    """None and empty mean that the venue did not say."""

    security: Security
    due_in: dt.datetime
    firm_until: dt.datetime
    product: str = ""
    security_type: str = ""
    coupon_type: str = ""
    coupon: Decimal | None = None
    redemptions: tuple[Redemption, ...] = ()
    quote_type: str = ""
    side: str = ""
    settlement_type: str = ""
    settlement_date: dt.date | None = None
    bank_qualified: bool | None = None
    amt: bool | None = None
    variance: Decimal | None = None
    other_stipulations: tuple[tuple[str, str], ...] = ()
    qualifiers: tuple[str, ...] = ()
    price_type: str = ""
    # FIX allows these, though the venues' spec has none of them.
    maturity_date: dt.date | None = None
    dated_date: dt.date | None = None
    frequency: int | None = None
    day_count: str = ""
    currency: str = ""
    # The names of its request's other fields, which the desk does not read.
    unread: tuple[str, ...] = ()

    @property
    def surprises(self) -> list[str]:
        """Where it asks for something else than a firm bid, as a yield, for a municipal bond in dollars."""
        usual = {
            "the venue's side": (self.side, "sell"),
            "the currency": (self.currency, DOLLARS),
            "the product": (self.product, "municipal"),
            "the price type": (self.price_type, "yield"),
        }
        return [f"{name} is {said}, not {want}" for name, (said, want) in usual.items() if said not in ("", want)]

    def most_par(self, par: Decimal) -> Decimal:
        """The largest par that the venue's variance allows."""
        return par + par * (self.variance or 0) / 100

    @property
    def calls(self) -> list[Redemption]:
        """Calls in whole."""
        return [redemption for redemption in self.redemptions if redemption.kind == "call"]


@dataclass(frozen=True)
class QuoteRequest:
    request_id: str
    maturities: tuple[RequestedMaturity, ...]


@dataclass(frozen=True)
class StatusReport:
    quote_id: str
    # "accepted", "rejected", or a code that the spec does not define
    status: str
    reason: str = ""
    text: str = ""

    TOO_LATE: ClassVar[str] = "Too late to enter"
    UNKNOWN_QUOTE: ClassVar[str] = "Unknown quote"
    DUPLICATE_QUOTE: ClassVar[str] = "Duplicate quote"


@dataclass(frozen=True)
class QuoteResponse:
    quote_id: str
    # "hit", "expired", "cover", "pass", "end trade", "timed out", or a code that the spec does not define
    outcome: str
    response_id: str = ""
    order_ref: str = ""
    security: Security | None = None
    side: str = ""
    text: str = ""


@dataclass(frozen=True)
class ExecutionReport:
    exec_id: str
    order_id: str
    # "filled", "cancelled", "rejected", "expired", or a code that the spec does not define
    status: str
    par: Decimal
    trade_date: dt.date
    security: Security | None = None
    order_ref: str = ""
    exec_type: str = ""
    cusip: str = ""
    product: str = ""
    security_type: str = ""
    maturity_date: dt.date | None = None
    coupon: Decimal | None = None
    coupon_type: str = ""
    dated_date: dt.date | None = None
    settlement_date: dt.date | None = None
    origination_date: dt.date | None = None
    side: str = ""
    order_par: Decimal | None = None
    leaves: Decimal | None = None
    price_type: str = ""
    price: Decimal | None = None
    yield_type: str = ""
    yield_: Decimal | None = None
    gross: Decimal | None = None
    transacted_at: dt.datetime | None = None
    text: str = ""
    # The ExecID of the trade that it cancels or corrects.
    amends: str = ""
    redemptions: tuple[Redemption, ...] = ()
    frequency: int | None = None
    day_count: str = ""
    currency: str = ""
    accrued: Decimal | None = None
    net_money: Decimal | None = None
    # Stated terms that could not be used: a break's word, and its sentence.
    doubts: tuple[tuple[str, str], ...] = ()
    # The tags of any other fields, which the desk does not read.
    unread: tuple[int, ...] = ()

    TRADE_CANCEL: ClassVar[str] = "trade cancel"
    TRADE_CORRECTION: ClassVar[str] = "trade correction"


@dataclass(frozen=True)
class Bid:
    """Our quote, as it goes to the venue."""

    kind: ClassVar[str] = "quote"

    request_id: str
    quote_id: str
    security: Security
    par: Decimal
    yield_: Decimal
    quote_type: str = ""
    coupon_type: str = ""
    coupon: Decimal | None = None


@dataclass(frozen=True)
class Cancel:
    kind: ClassVar[str] = "cancel"

    request_id: str
    quote_id: str


@dataclass(frozen=True)
class CancelAll:
    """The spec wants a request and a quote named even here."""

    kind: ClassVar[str] = "cancel_all"

    request_id: str
    quote_id: str


class PassReason(IntEnum):
    """Numbered as the venues' spec numbers them, so that the API takes either the name or the number."""

    UNKNOWN_SECURITY = 1
    SECURITY_CLOSED = 2
    EXCEEDS_LIMIT = 3
    TOO_LATE = 4
    INVALID_PRICE = 5
    NOT_AUTHORIZED = 6
    NO_MATCH = 7
    NO_MARKET = 8
    NO_INVENTORY = 9
    PASS = 10
    INSUFFICIENT_CREDIT = 11
    EXCEEDS_CLIP_SIZE = 12
    EXCEEDS_MAXIMUM_NOTIONAL = 13
    EXCEEDS_DV01 = 14
    EXCEEDS_CS01 = 15
    OTHER = 99

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").capitalize().replace("dv01", "DV01").replace("cs01", "CS01")


@dataclass(frozen=True)
class Pass:
    kind: ClassVar[str] = "pass"

    request_id: str
    reason: PassReason
    securities: tuple[Security, ...]
