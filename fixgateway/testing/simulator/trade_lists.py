"""The dealer's answer to a TradeCaptureReportRequest(AD)."""

import logging
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from random import Random

from fixgateway.protocol.reading import as_date
from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator import dealer_messages
from fixgateway.testing.simulator.id_generator import IdGenerator, cusips
from fixgateway.testing.simulator.ledger import Ledger, Trade
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.mistakes import Mistake
from fixgateway.testing.simulator.sales import DENOMINATION, trade_date

_ALL_OR_MATCHING = ("0", "1")
_TYPE_NOT_SUPPORTED, _OTHER = "8", "99"

log = logging.getLogger(__name__)


def answer(
    request: Message, ledger: Ledger, mistake: Mistake | None, dice: Random, mint: IdGenerator, now: datetime
) -> list[Outgoing]:
    if request.get(569) not in _ALL_OR_MATCHING:
        text = "TradeRequestType(569) must be 0 or 1"
        return [dealer_messages.trade_request_refused(request, _TYPE_NOT_SUPPORTED, text)]
    try:
        first, last = _days(request, now)
    except ValueError as error:
        return [dealer_messages.trade_request_refused(request, _OTHER, f"TradeDate(75) {error}")]
    trades = [trade for trade in ledger.trades.values() if first <= trade.trade_date <= last and not trade.broken]
    if mistake and trades:
        log.info("Erring in the trade list: %s", mistake.value)
        place = dice.randrange(len(trades))
        trades[place : place + 1] = _in_place_of(trades[place], mistake, dice, mint, now)
    log.info("Listed %d trades for request %s", len(trades), request.get(568))
    reports = [
        dealer_messages.trade_report(f"TR{mint.serial(now)}", request.get(568), trade, place, len(trades))
        for place, trade in enumerate(trades, 1)
    ]
    return [dealer_messages.trade_request_ack(request, len(trades)), *reports]


def _days(request: Message, now: datetime) -> tuple[date, date]:
    """In FIX one date means "since", and two mean "between"."""
    days = [as_date(text) for text in request.all(75)] or [trade_date(now)]
    return days[0], days[-1] if days[1:] else date.max


def _in_place_of(trade: Trade, mistake: Mistake, dice: Random, mint: IdGenerator, now: datetime) -> list[Trade]:
    if mistake is Mistake.MISSING_TRADE:
        return []
    if mistake is Mistake.EXTRA_TRADE:
        extra = replace(trade, exec_id=mint.serial(now), order_ref=mint.serial(now), cusip=cusips(1, dice)[0])
        return [trade, replace(extra, alid=mint.alid(now), figi=mint.figi(now))]
    misbooked = [
        replace(trade, par=trade.par + DENOMINATION),
        replace(trade, price=trade.price + Decimal("0.125")),
        replace(trade, settlement=trade.settlement + timedelta(days=1)),
    ]
    return [dice.choice(misbooked)]
