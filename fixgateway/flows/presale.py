"""A pre-sale: the underwriter's request, our quotes and passes, its answers, and the executions."""

from desk.common import clock
from desk.core.venues.models import Venue
from desk.posttrade.review.actions import reconsider
from desk.trading.book.actions.answers import (
    receive_acceptances,
    receive_endings,
    receive_rejection,
    receive_response,
    receive_status_report,
)
from desk.trading.book.actions.executions import receive_execution
from desk.trading.book.actions.requests import receive_new_requests, receive_request
from desk.trading.book.messages import Bid, Cancel, CancelAll, Pass, QuoteResponse, StatusReport
from fixgateway.flows.flow import Counterparty, Flow, Inbound, Outbound, Received, are_plain
from fixgateway.protocol import codes
from fixgateway.protocol.dictionary import TAG
from fixgateway.protocol.execution_report import read_execution
from fixgateway.protocol.quote_request import read_request
from fixgateway.protocol.reading import Fields, as_identifier
from fixgateway.protocol.security import read_security, write_security
from fixgateway.protocol.wire import Message
from fixgateway.protocol.writing import Body

_CANCEL_ALL_QUOTES, _CANCEL_ONE_QUOTE = "4", "5"
_REQUEST = ("QuoteRequest", "QuoteReqID")


def write_bid(bid: Bid) -> Body:
    return {
        "QuoteReqID": bid.request_id,
        "QuoteID": bid.quote_id,
        "QuoteType": codes.QUOTE_TYPE.code(bid.quote_type or "tradeable"),
        **write_security(bid.security),
        "CouponType": codes.COUPON_TYPE.code(bid.coupon_type),
        "CouponRate": None if bid.coupon is None else f"{bid.coupon:f}",  # with the venue's own trailing zeros
        "Side": codes.SIDE.code("buy"),
        "OrderQty": bid.par,
        "BidYield": bid.yield_,
    }


def write_cancel(cancel: Cancel | CancelAll) -> Body:
    which = _CANCEL_ALL_QUOTES if isinstance(cancel, CancelAll) else _CANCEL_ONE_QUOTE
    return {"QuoteReqID": cancel.request_id, "QuoteID": cancel.quote_id, "QuoteCancelType": which}


def write_pass(message: Pass) -> Body:
    return {
        "QuoteReqID": message.request_id,
        "QuoteRequestRejectReason": str(message.reason.value),
        "NoRelatedSym": [write_security(security) for security in message.securities],
    }


def read_status_report(fields: Fields) -> StatusReport:
    return StatusReport(
        quote_id=fields.required("QuoteID", as_identifier),
        status=fields.required("QuoteStatus", codes.QUOTE_STATUS.word),
        reason=fields.word("QuoteRejectReason", codes.QUOTE_REJECT_REASON),
        text=fields.text("Text"),
    )


def read_response(fields: Fields) -> QuoteResponse:
    return QuoteResponse(
        quote_id=fields.required("QuoteID", as_identifier),
        outcome=fields.required("QuoteRespType", codes.RESPONSE.word),
        response_id=fields.text("QuoteRespID"),
        order_ref=fields.identifier("ClOrdID"),
        security=read_security(fields),
        side=fields.word("Side", codes.SIDE),
        text=fields.text("Text"),
    )


def _on_request(received: Received) -> None:
    receive_request(venue=received.venue, message=read_request(received.fields), arrival=received.arrival)


def _on_requests(venue: Venue, run: list[Received]) -> bool:
    requests = [(read_request(received.fields), received.arrival) for received in run]
    return are_plain(run) and receive_new_requests(venue=venue, requests=requests)


def _on_status_report(received: Received) -> None:
    receive_status_report(venue=received.venue, report=read_status_report(received.fields))


def _on_status_reports(venue: Venue, run: list[Received]) -> bool:
    reports = [read_status_report(received.fields) for received in run]
    return are_plain(run) and receive_acceptances(venue=venue, reports=reports)


def _on_response(received: Received) -> None:
    receive_response(venue=received.venue, response=read_response(received.fields))


def _on_responses(venue: Venue, run: list[Received]) -> bool:
    responses = [read_response(received.fields) for received in run]
    return are_plain(run) and receive_endings(venue=venue, responses=responses)


def _on_execution(received: Received) -> None:
    report = read_execution(received.fields, clock.market_date(received.arrival.stated_at))
    reconsider(execution=receive_execution(venue=received.venue, report=report, arrival=received.arrival))


def _is_hit(response: Message) -> bool:
    return codes.RESPONSE.word(response.get(TAG["QuoteRespType"])) == "hit"


FLOW = Flow(
    counterparty=Counterparty.UNDERWRITER,
    receives=[
        Inbound("QuoteRequest", _on_request, _on_requests),
        Inbound("QuoteStatusReport", _on_status_report, _on_status_reports),
        Inbound("QuoteResponse", _on_response, _on_responses, is_urgent=_is_hit),
        Inbound("ExecutionReport", _on_execution),
    ],
    sends=[
        Outbound("Quote", Bid, write_bid, "quote_id", receive_rejection, _REQUEST, timed=True),
        Outbound("QuoteCancel", Cancel, write_cancel, "quote_id", receive_rejection, _REQUEST),
        # It shares its QuoteID with a single cancel. A rejection that could be of either must count against that one.
        Outbound("QuoteCancel", CancelAll, write_cancel, None, follows=_REQUEST),
        Outbound("QuoteRequestReject", Pass, write_pass, "request_id", receive_rejection, _REQUEST),
    ],
    recover=lambda **_: None,  # the trading lane does it, deal by deal
)
