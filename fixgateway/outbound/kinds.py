"""Each kind of outbox row, and the message that it becomes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from desk.book.messages import Bid, Cancel, CancelAll, Pass
from desk.dealers import messages as dealers
from desk.orders.messages import AskStatus, CancelOrder, NewOrder, ReplaceOrder
from desk.reconciliation.messages import ReportAck, TradeRequest
from desk.venues.messages import Resend
from fixgateway.protocol import post_trade_writing, trade_capture, writing
from fixgateway.protocol.order_writing import write_order_message
from fixgateway.protocol.wire import Field


@dataclass(frozen=True)
class Outbound:
    message_type: str
    shape: type[Any]
    write: Callable[[Any], list[Field]]
    # The attribute of `shape` by which a BusinessMessageReject names it. With none, only its number does.
    named_by: str | None
    # It adds risk, so the link is dropped sooner than let it leave after its `not_after`.
    timed: bool = False


OUTBOUND: dict[str, Outbound] = {
    outbound.shape.kind: outbound
    for outbound in (
        Outbound("S", Bid, writing.write_bid, "quote_id", timed=True),
        Outbound("Z", Cancel, writing.write_cancel, "quote_id"),
        # It shares its QuoteID with a single cancel. A rejection that could be of either must count against that one.
        Outbound("Z", CancelAll, writing.write_cancel_all, None),
        Outbound("AG", Pass, writing.write_pass, "request_id"),
        Outbound("J", dealers.AllocationInstruction, post_trade_writing.write_instruction, "ref"),
        Outbound("AT", dealers.AllocationReportAck, post_trade_writing.write_report_ack, "ref"),
        Outbound("AU", dealers.ConfirmationAck, post_trade_writing.write_confirmation_ack, "ref"),
        Outbound("BH", dealers.ConfirmationRequest, post_trade_writing.write_confirmation_request, "ref"),
        Outbound("AV", dealers.SettlementRequest, post_trade_writing.write_settlement_request, "ref"),
        Outbound("T", dealers.OurSettlement, post_trade_writing.write_settlement_instructions, "ref"),
        Outbound("AD", TradeRequest, trade_capture.write_request, "request_id"),
        Outbound("AR", ReportAck, trade_capture.write_report_ack, "report_id"),
        Outbound("D", NewOrder, write_order_message, "ref", timed=True),
        Outbound("G", ReplaceOrder, write_order_message, "ref", timed=True),
        Outbound("F", CancelOrder, write_order_message, "ref"),
        Outbound("H", AskStatus, write_order_message, None),
        Outbound("2", Resend, writing.write_resend_request, "first"),
    )
}
