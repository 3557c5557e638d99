"""The post-trade messages between the desk and a dealer, as dataclasses. No Django."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from typing import ClassVar

from desk.trading.book.messages import Identifier, Security

BUY, SELL, CANCELLED, VERSUS_PAYMENT = "buy", "sell", "cancelled", "versus payment"


@dataclass(frozen=True)
class Trade:
    """The block that an allocation shares out."""

    security: Security | None
    par: Decimal
    price: Decimal
    trade_date: dt.date
    settlement_date: dt.date | None
    maturity_date: dt.date | None
    coupon: Decimal | None
    exec_id: str
    order_id: str
    order_ref: str


@dataclass(frozen=True)
class Custody:
    """Where an account's bonds are delivered."""

    account: str
    custodian: str = ""
    dtc_participant: str = ""
    custody_account: str = ""
    note: str = ""

    @property
    def is_known(self) -> bool:
        return bool(self.custodian or self.dtc_participant)


@dataclass(frozen=True)
class Piece:
    ref: str
    par: Decimal
    principal: Decimal
    accrued: Decimal
    net_money: Decimal
    custody: Custody


@dataclass(frozen=True)
class Difference:
    # A figure's name, such as "account" or "net money"; or "trade" or "duplicate"
    about: str
    text: str


@dataclass(frozen=True)
class Term:
    """One thing that a dealer states. `terms.RULES` names those that are compared; any other is shown as not read."""

    name: str
    # A number in plain digits, an ISO date, or text.
    value: str = ""
    unreadable: bool = False


@dataclass(frozen=True)
class AllocationInstruction:
    kind: ClassVar[str] = "allocation_instruction"
    ref: str
    # "new", "replace" or "cancel"
    action: str
    refers_to: str
    trade_changed: bool
    trade: Trade
    pieces: tuple[Piece, ...]
    at: dt.datetime


@dataclass(frozen=True)
class RefusedAccount:
    account: str
    line_ref: str = ""
    reason: str = ""


@dataclass(frozen=True)
class AllocationAck:
    ref: str
    # "received", "accepted", "rejected", "accounts rejected", "cancelled", or a code that the spec does not define
    status: str
    reason: str = ""
    duplicate: bool = False
    accounts: tuple[RefusedAccount, ...] = ()

    @property
    def is_refusal(self) -> bool:
        return self.status in ("rejected", "accounts rejected", "cancelled")


@dataclass(frozen=True)
class Figures:
    """A dealer's word on one account's share, or on the block. What it does not say is empty."""

    allocation_ref: str = ""
    line_ref: str = ""
    account: str = ""
    identifiers: tuple[str, ...] = ()
    par: Decimal | None = None
    price: Decimal | None = None
    trade_date: dt.date | None = None
    settlement_date: dt.date | None = None
    net_money: Decimal | None = None
    principal: Decimal | None = None
    accrued: Decimal | None = None
    side: str = ""
    currency: str = ""
    maturity_date: dt.date | None = None
    coupon: Decimal | None = None
    # The identifiers whose kind the dealer gave.
    sourced: tuple[Identifier, ...] = ()
    # Why it is no good booking: `CANCELLED`, or the dealer's own words.
    objection: str = ""
    # The ConfirmID that it took the place of, as the desk worked it out.
    replaces: str = field(default="", compare=False)
    # All else that it states.
    terms: tuple[Term, ...] = ()
    # What was not read or could not be compared, in words, as the desk found when it judged these.
    unchecked: str = field(default="", compare=False)


@dataclass(frozen=True)
class AllocationAnswer:
    """An ack, with whatever it repeats of the allocation."""

    ack: AllocationAck
    block: Figures = Figures()
    shares: tuple[Figures, ...] = ()


@dataclass(frozen=True)
class DealerConfirmation:
    ref: str
    # "new", "replace" or "cancel"
    action: str
    # "confirmation", or one that needs no verdict: "status", "copy" or "request rejected"
    purpose: str
    figures: Figures
    refers_to: str = ""
    request_ref: str = ""
    # Why the dealer cannot book it, if it says so.
    trouble: str = ""
    text: str = ""


@dataclass(frozen=True)
class ConfirmationAck:
    kind: ClassVar[str] = "confirmation_ack"
    ref: str
    trade_date: dt.date
    # "received", "affirmed" or "rejected"
    status: str
    differences: tuple[Difference, ...]
    at: dt.datetime


@dataclass(frozen=True)
class ConfirmationRequest:
    kind: ClassVar[str] = "confirmation_request"
    ref: str
    allocation_ref: str
    line_ref: str
    account: str
    at: dt.datetime


@dataclass(frozen=True)
class AllocationReport:
    ref: str
    action: str
    # The earlier report that it replaces or cancels.
    refers_to: str
    exec_id: str
    ack: AllocationAck
    block: Figures
    shares: tuple[Figures, ...]
    more_to_come: bool = False
    is_last: bool = False
    # How many accounts all its fragments have.
    total: int | None = None


@dataclass(frozen=True)
class AllocationReportAck:
    kind: ClassVar[str] = "allocation_report_ack"
    ref: str
    allocation_ref: str
    # "received", "accepted", "rejected" or "accounts rejected"
    status: str
    differences: tuple[Difference, ...]
    accounts: tuple[tuple[str, Difference], ...]
    at: dt.datetime


@dataclass(frozen=True)
class SettlementRequest:
    kind: ClassVar[str] = "settlement_request"
    ref: str
    dealer: str
    at: dt.datetime


@dataclass(frozen=True)
class OurSettlement:
    kind: ClassVar[str] = "settlement_instructions"
    ref: str
    request_ref: str
    accounts: tuple[Custody, ...]
    # With no accounts: "unknown account" or "none found"
    refusal: str
    at: dt.datetime


@dataclass(frozen=True)
class SettlementEntry:
    ref: str
    # "new", "replace", "cancel" or "restate"
    action: str
    refers_to: str
    text: str


@dataclass(frozen=True)
class TheirSettlement:
    ref: str
    entries: tuple[SettlementEntry, ...]
    refusal: str = ""
