"""An exchange's messages about direct orders."""

from desk.common import clock
from desk.orders.actions.refusals import receive_refusal
from desk.orders.actions.reports import receive_report
from desk.orders.dialects import DIALECTS
from fixgateway.inbound.received import Received
from fixgateway.protocol.order_reading import read_change_refusal, read_order_report


def order_report(received: Received) -> None:
    report = read_order_report(received.fields, DIALECTS[received.venue.profile])
    if report.is_answer and received.arrival.possible_repeat:
        return  # it may be of any age
    day = report.trade_date or clock.market_date(received.arrival.stated_at)
    receive_report(venue=received.venue, report=report, entry=received.entry, day=day, is_old=received.is_resent)


def change_refusal(received: Received) -> None:
    receive_refusal(
        venue=received.venue, refusal=read_change_refusal(received.fields, DIALECTS[received.venue.profile])
    )
