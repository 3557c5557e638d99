"""What a dialect must give the exchange, and the fields that both write alike."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from fixgateway.protocol.wire import Field, Message
from fixgateway.testing.simulator.exchange.checking import Layout
from fixgateway.testing.simulator.exchange.listings import Listing, written
from fixgateway.testing.simulator.exchange.orders import Cause, ExchangeOrder, ExecType, Refused, Report, Status, Terms
from fixgateway.testing.simulator.exchange.slips import Slip


class Dialect(ABC):
    comp_id: str
    listings: dict[str, Listing]
    layouts: Mapping[str, Layout]  # by MsgType
    order_refusals: Mapping[Cause, str]
    slips: tuple[Slip, ...]  # those that its reports can express

    @abstractmethod
    def check(self, message: Message) -> None:
        """Raise Malformed unless it fits its table."""

    @abstractmethod
    def check_request(self, message: Message) -> None:
        """Raise Refused for what is wrong with any request, whatever its order."""

    @abstractmethod
    def terms(self, message: Message) -> Terms:
        """A new order's."""

    @abstractmethod
    def replaced(self, terms: Terms, message: Message) -> Terms:
        """The order's terms after this replace."""

    @abstractmethod
    def report(self, report: Report) -> list[Field]:
        """The body of an ExecutionReport."""

    @abstractmethod
    def change_refusal(
        self, message: Message, order: ExchangeOrder | None, refused: Refused, now: datetime
    ) -> list[Field]:
        """The body of an OrderCancelReject."""

    def order_refusal(
        self, message: Message, exec_id: str, refused: Refused, holder: ExchangeOrder | None
    ) -> list[Field]:
        """As FIX has it, a duplicate's refusal gives the state of `holder`, the order that has the ClOrdID."""
        happening = ExecType.STATUS if message.type == "H" else ExecType.REJECTED
        return [
            (37, holder.id if holder else "NONE"),
            *echo(message, 11, 790),
            (17, exec_id),
            (150, happening.value),
            (39, (holder.status if holder else Status.REJECTED).value),
            (103, self.order_refusals.get(refused.cause, self.order_refusals[Cause.OTHER])),
            *echo(message, 55, 54, 38, 152),
            *(totals(holder) if holder else [(151, "0"), (14, "0"), (6, "0")]),
            (58, str(refused)),
        ]


def identity(report: Report, happening: str, status: str) -> list[Field]:
    amends = report.trade.exec_id if report.trade and report.happening is not ExecType.TRADE else ""
    order = report.order
    return present(
        (37, order.id),
        (11, order.refs[-1]),
        (41, report.original_ref),
        (17, report.exec_id),
        (19, amends),
        (150, happening),
        (39, status),
    )


def refused_change(message: Message, order: ExchangeOrder | None, status: Status) -> list[Field]:
    return [
        (37, order.id if order else "NONE"),
        *echo(message, 11, 41),
        (39, status.value),
        (434, "1" if message.type == "F" else "2"),
    ]


def totals(order: ExchangeOrder) -> list[Field]:
    return present((151, order.leaves), (14, order.filled), (6, order.average_price))


def echo(message: Message, *tags: int) -> list[Field]:
    return present(*((tag, message.get(tag)) for tag in tags))


def present(*fields: tuple[int, str | Decimal | None]) -> list[Field]:
    texts = ((tag, written(value) if isinstance(value, Decimal) else value) for tag, value in fields)
    return [(tag, text) for tag, text in texts if text]
