"""The messages between the desk and an exchange, as dataclasses. No Django."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import ClassVar


@dataclass(frozen=True)
class _Outgoing:
    ref: str
    # By field name, as `fields` spells them, and only those that the dialect puts in this message.
    values: dict[str, str]


class NewOrder(_Outgoing):
    kind: ClassVar[str] = "new_order"


class ReplaceOrder(_Outgoing):
    kind: ClassVar[str] = "replace_order"


class CancelOrder(_Outgoing):
    kind: ClassVar[str] = "cancel_order"


class AskStatus(_Outgoing):
    kind: ClassVar[str] = "ask_status"


OrderMessage = NewOrder | ReplaceOrder | CancelOrder | AskStatus


class ExecType(StrEnum):
    """Why a report was sent. Other words may come too, and change nothing by themselves."""

    NEW = "new"
    CANCELED = "canceled"
    REPLACED = "replaced"
    REJECTED = "rejected"
    EXPIRED = "expired"
    RESTATED = "restated"
    TRADE = "trade"
    TRADE_CORRECT = "trade_correct"
    TRADE_CANCEL = "trade_cancel"
    STATUS = "order_status"
    # The venue refuses a status request, which says nothing of the order.
    NO_STATUS = "no_status"


@dataclass(frozen=True)
class OrderReport:
    exec_id: str
    happening: str
    # The order's status at the venue, in the words of `transitions.Status`.
    status: str
    ref: str = ""
    original_ref: str = ""
    venue_order_id: str = ""
    # The ExecID of the trade that this cancels or corrects.
    amends: str = ""
    symbol: str = ""
    side: str = ""
    # The order's quantity and prices as the venue has them, by field name.
    terms: Mapping[str, str] = field(default_factory=dict)
    # The terms that it states and that no replace changes, such as the account or the time in force, by field name.
    fixed_terms: Mapping[str, str] = field(default_factory=dict)
    filled: Decimal | None = None
    leaves: Decimal | None = None
    average_price: Decimal | None = None
    last_quantity: Decimal | None = None
    last_price: Decimal | None = None
    trade_date: date | None = None
    reason: str = ""
    no_such_order: bool = False
    # Refused because the venue already has an order with this ClOrdID.
    duplicate: bool = False
    # Restated for a corporate action, which may count the order in other units from now on.
    corporate_action: bool = False
    # It says why the venue acted unasked.
    gives_cause: bool = False
    # What else it says of a trade, by label, for people to read.
    particulars: Mapping[str, str] = field(default_factory=dict)
    # Fields that the desk does not act on, by label.
    unread: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_answer(self) -> bool:
        """To a status request. These all have the ExecID 0, by which no repeat can be known."""
        return self.happening in (ExecType.STATUS, ExecType.NO_STATUS)


@dataclass(frozen=True)
class ChangeRefusal:
    """The venue refuses a replace or a cancel."""

    # "replace" or "cancel", or empty if it does not say.
    kind: str
    ref: str
    original_ref: str
    venue_order_id: str
    status: str
    reason: str
    no_such_order: bool
