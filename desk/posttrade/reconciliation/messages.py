"""The trade capture messages, as dataclasses. No Django."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from desk.posttrade.dealers.messages import Term

Action = Literal["new", "replace", "cancel"]


@dataclass(frozen=True)
class Trade:
    """One side's record of a trade. None and empty mean that it does not say."""

    exec_id: str = ""
    order_id: str = ""
    # The CUSIP, or for want of one another identifier.
    security: str = ""
    par: Decimal | None = None
    price: Decimal | None = None
    trade_date: date | None = None
    settlement_date: date | None = None
    gross: Decimal | None = None
    net: Decimal | None = None
    # The dealer's name for the trade, which all its reports on that trade share.
    trade_id: str = ""
    # The TradeID and the ExecID that an amendment says the trade had.
    former_ids: tuple[str, str] = ("", "")
    # All else that the dealer states.
    terms: tuple[Term, ...] = ()


@dataclass(frozen=True)
class TradeRequest:
    kind: ClassVar[str] = "trade_request"

    request_id: str
    trade_date: date


@dataclass(frozen=True)
class TradeReport:
    report_id: str
    action: Action
    # The report that it replaces or cancels.
    refers_to: str
    trade: Trade
    request_id: str = ""
    total: int | None = None
    is_last: bool = False


@dataclass(frozen=True)
class ReportAck:
    kind: ClassVar[str] = "trade_report_ack"

    report_id: str
    action: Action
    exec_id: str
    security: str
    # Empty where the report is accepted.
    refusal: str = ""
    trade_id: str = ""
