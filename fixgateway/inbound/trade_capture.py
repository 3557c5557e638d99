"""The handlers of a dealer's word on its trades."""

from desk.reconciliation.answers import receive_answer, receive_report
from fixgateway.inbound.received import Received, post_trade_only
from fixgateway.protocol.trade_capture import read_answer, read_report


@post_trade_only
def request_answer(received: Received) -> None:
    receive_answer(venue=received.venue, answer=read_answer(received.fields))


@post_trade_only
def trade_report(received: Received) -> None:
    report = read_report(received.fields, received.firms)
    receive_report(venue=received.venue, report=report, arrival=received.arrival)
