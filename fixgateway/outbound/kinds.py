"""Each kind of outbox row, and the message that it becomes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from desk.book.messages import Bid, Cancel, Pass
from desk.reconciliation.messages import ReportAck, TradeRequest
from fixgateway.protocol import trade_capture, writing
from fixgateway.protocol.wire import Field


@dataclass(frozen=True)
class Outbound:
    message_type: str
    shape: type[Any]
    write: Callable[[Any], list[Field]]
    # The attribute of `shape` by which a BusinessMessageReject names it.
    named_by: str


OUTBOUND: dict[str, Outbound] = {
    outbound.shape.kind: outbound
    for outbound in (
        Outbound("S", Bid, writing.write_bid, "quote_id"),
        Outbound("Z", Cancel, writing.write_cancel, "quote_id"),
        Outbound("AG", Pass, writing.write_pass, "request_id"),
        Outbound("AD", TradeRequest, trade_capture.write_request, "request_id"),
        Outbound("AR", ReportAck, trade_capture.write_report_ack, "report_id"),
    )
}
