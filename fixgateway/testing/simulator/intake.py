"""The underwriter's answers to the desk's quotes, cancels and passes."""

import logging
import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator.messages import BusinessRefusal, Outgoing, Refusal, business_reject, status_report
from fixgateway.testing.simulator.sales import DENOMINATION, Maturity, Quote, Sale

NOTIONAL_LIMIT = 25_000_000
HIGHEST_YIELD = 25
_CANCEL_ALL = "4"
_PLAIN_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]{1,9})?")

log = logging.getLogger(__name__)


class _Refused(Exception):
    def __init__(self, refusal: Refusal, text: str = "") -> None:
        self.refusal = refusal
        self.text = text


def answer(message: Message, sales: Sequence[Sale], now: datetime) -> list[Outgoing]:
    match message.type:
        case "Z" if message.get(298) == _CANCEL_ALL:
            return _cancel_all(message.get(131), sales, now)
        case "S" | "Z" if not message.get(117):
            return [_reject(message, BusinessRefusal.FIELD_MISSING, "QuoteID(117) is missing")]
        case "S":
            return [_take_quote(message, sales, now)]
        case "Z":
            return _cancel(message.get(131), message.get(117), sales, now)
        case "AG":
            log.info("The desk passed on %d of request %s", len(message.all(48)), message.get(131))
            return []
        case "j":
            log.warning("The desk rejected message %s: %s", message.get(45), message.get(58))
            return []
        case _:
            return [_reject(message, BusinessRefusal.UNSUPPORTED_TYPE, f"MsgType(35) {message.type} is not supported")]


def _take_quote(message: Message, sales: Sequence[Sale], now: datetime) -> Outgoing:
    request, quote_id = message.get(131), message.get(117)
    try:
        sale, maturity = _find_maturity(message, sales)
        request = maturity.request
        # Rejected quotes are not kept: a desk takes "duplicate" to mean that the first copy stands.
        if any(quote_id in each.quotes for each in sales):
            raise _Refused(Refusal.DUPLICATE)
        if now >= sale.plan.due_in:
            raise _Refused(Refusal.TOO_LATE)
        quote = Quote(quote_id, maturity.alid, _par(message, sale, maturity), _yield(message))
        if message.get(54) != "1":
            raise _Refused(Refusal.BAD_VALUE, "Side(54) must be 1, to buy")
    except _Refused as refused:
        log.info("Rejected quote %s: %s", quote_id, refused.text or refused.refusal.name.lower().replace("_", " "))
        return status_report(request, quote_id, refused.refusal, refused.text)
    sale.quotes[quote_id] = quote
    log.info("Accepted quote %s: %s of %s at %s", quote_id, f"{quote.par:,}", maturity.alid, quote.yield_)
    return status_report(request, quote_id)


def _find_maturity(message: Message, sales: Sequence[Sale]) -> tuple[Sale, Maturity]:
    for sale in sales:
        maturity = sale.maturity(message.get(48))
        if maturity and message.get(131) in ("", maturity.request):
            return sale, maturity
    raise _Refused(Refusal.UNKNOWN_SECURITY)


def _par(message: Message, sale: Sale, maturity: Maturity) -> int:
    par = plain_number(message.get(38))
    if not par or par % DENOMINATION:
        raise _Refused(Refusal.BAD_VALUE, f"OrderQty(38) must be a positive multiple of {DENOMINATION}")
    if par > NOTIONAL_LIMIT:
        raise _Refused(Refusal.OVER_NOTIONAL_LIMIT)
    if par - sale.deal.leeway(int(par)) > maturity.par:
        raise _Refused(Refusal.MORE_THAN_OFFERED)
    return int(par)


def _yield(message: Message) -> Decimal:
    yield_ = plain_number(message.get(632))
    if yield_ is None or yield_ > HIGHEST_YIELD:
        raise _Refused(Refusal.BAD_VALUE, f"BidYield(632) must be a number from 0 to {HIGHEST_YIELD}")
    return yield_


def plain_number(text: str) -> Decimal | None:
    return Decimal(text) if _PLAIN_NUMBER.fullmatch(text) else None


def _cancel(request: str, quote_id: str, sales: Sequence[Sale], now: datetime) -> list[Outgoing]:
    """The spec has no answer to a cancel that works."""
    sale = next((sale for sale in sales if quote_id in sale.quotes), None)
    if sale is None or sale.quotes[quote_id].cancelled:
        log.info("Refused to cancel quote %s: unknown quote", quote_id)
        return [status_report(request, quote_id, Refusal.UNKNOWN_QUOTE)]
    if now >= sale.plan.due_in:
        log.info("Refused to cancel quote %s: it is firm", quote_id)
        return [status_report(request, quote_id, Refusal.LOCKED)]
    sale.quotes[quote_id].cancelled = True
    log.info("Cancelled quote %s", quote_id)
    return []


def _cancel_all(request: str, sales: Sequence[Sale], now: datetime) -> list[Outgoing]:
    """The spec does not say how far this reaches. Here it is the request named, or every request if none is."""
    reached = [
        (maturity.request, quote.id)
        for sale in sales
        if sale.awarded_at is None
        for maturity in sale.deal.maturities
        if request in ("", maturity.request)
        for quote in sale.live_quotes(maturity)
    ]
    log.info("The desk cancels all quotes on %s: %d found", request or "every request", len(reached))
    return [refusal for named, quote_id in reached for refusal in _cancel(named, quote_id, sales, now)]


def _reject(message: Message, refusal: BusinessRefusal, text: str) -> Outgoing:
    log.info("Rejected message %d: %s", message.number, text)
    return business_reject(message, refusal, text)
