"""The handlers of what a dealer sends about allocations, confirmations and settlement."""

from desk.dealers import answers, confirmations, reports, settlement
from fixgateway.inbound.received import Received
from fixgateway.protocol import post_trade_reading as reading


def allocation_ack(received: Received) -> None:
    message = reading.read_allocation_ack(received.fields, received.firms)
    answers.receive_ack(venue=received.venue, message=message, possible_repeat=received.arrival.possible_repeat)


def allocation_report(received: Received) -> None:
    report = reading.read_allocation_report(received.fields, received.firms)
    reports.receive_report(venue=received.venue, report=report, entry=received.entry.pk)


def confirmation(received: Received) -> None:
    message = reading.read_confirmation(received.fields, received.firms)
    confirmations.receive_confirmation(venue=received.venue, message=message, entry=received.entry.pk)


def settlement_request(received: Received) -> None:
    request_ref, account = reading.read_settlement_request(received.fields)
    settlement.answer_request(venue=received.venue, request_ref=request_ref, account=account)


def settlement_instructions(received: Received) -> None:
    message = reading.read_settlement_instructions(received.fields)
    settlement.receive_instructions(venue=received.venue, message=message)
