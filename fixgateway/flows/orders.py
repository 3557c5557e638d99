"""Direct orders: our orders, replaces, cancels and status requests, and an exchange's reports and refusals."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal

from desk.common import clock
from desk.common.numbers import plain
from desk.trading.orders import exact
from desk.trading.orders.actions.delivery import recover_from_reset
from desk.trading.orders.actions.refusals import receive_refusal, receive_rejection
from desk.trading.orders.actions.reports import receive_report
from desk.trading.orders.dialect import Dialect
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.fields import YES
from desk.trading.orders.messages import (
    AskStatus,
    CancelOrder,
    ChangeRefusal,
    ExecType,
    NewOrder,
    OrderReport,
    ReplaceOrder,
)
from fixgateway.flows.flow import Counterparty, Flow, Inbound, Outbound, Received
from fixgateway.protocol import order_codes as codes
from fixgateway.protocol.dictionary import TAG, label, tags
from fixgateway.protocol.order_fields import FIELDS, FIXED_TERMS, SIZES, write_order_message
from fixgateway.protocol.reading import MAX_IDENTIFIER_LENGTH, Fields, as_date, as_identifier, as_number, as_quantity

_NO_ID = ("NONE", "N/A", "[N/A]", "0")
_UNKNOWN_ORDER, _DUPLICATE, _UNKNOWN_ORDER_TO_CHANGE = "5", "6", "1"
_CORPORATE_ACTION = "0"
_ALL_OR_NONE = (TAG["ExecInst"], "G")
_LONG_NUMBER = re.compile(r"-?\d{0,15}\.\d{19,60}", re.ASCII)
_MOST_UNREAD, _LONGEST_UNREAD = 40, 100
# What is acted on, compared, or kept with a trade as a plain fact. Any other tag is shown as not read.
_READ = {TAG[FIELDS[term].name] for term in (*SIZES, *FIXED_TERMS)}.union(
    tags(
        "AvgPx ClOrdID CumQty ExecID ExecRefID LastPx LastQty OrderID OrdStatus OrigClOrdID Side Symbol Text TradeDate"
        " OrdRejReason ExecType LeavesQty ExecRestatementReason ExpireDate OrdStatusReqID LastCapacity LastMkt"
        " TransactTime ContraBroker NoContraBrokers LastLiquidityInd NoTrdRegTimestamps TrdRegTimestamp"
        " TrdRegTimestampType NoPartyIDs PartyID PartyIDSource PartyRole"
    )
)


def read_order_report(fields: Fields, dialect: Dialect) -> OrderReport:
    happening = fields.required("ExecType", lambda code: codes.HAPPENINGS.get(code, f"report of kind {code[:10]}"))
    if happening == ExecType.REJECTED and fields.text("OrdStatusReqID"):
        happening = ExecType.NO_STATUS
    last_quantity, last_price = _last_trade(fields)
    terms = {term: plain(number) for term in SIZES if (number := fields.optional(FIELDS[term].name, _as_size))}
    if expiry := fields.optional("ExpireDate", as_date):
        terms["expire_date"] = expiry.isoformat()
    reasons = [
        _word(fields, "OrdRejReason", {**codes.ORDER_REFUSALS, **dialect.reject_reasons}),
        _word(fields, "ExecRestatementReason", codes.RESTATEMENTS),
    ]
    parties = fields.group("NoPartyIDs")
    return OrderReport(
        exec_id=fields.text("ExecID") if happening == ExecType.STATUS else fields.required("ExecID", as_identifier),
        happening=happening,
        status=_status(fields),
        ref=fields.text("ClOrdID"),
        original_ref=fields.text("OrigClOrdID"),
        venue_order_id=_order_id(fields),
        amends=fields.text("ExecRefID"),
        symbol=fields.identifier("Symbol"),
        side=_word(fields, "Side", codes.SIDES),
        terms=terms,
        fixed_terms=_fixed_terms(fields, parties),
        filled=fields.optional("CumQty", _as_size),
        leaves=fields.optional("LeavesQty", _as_size),
        average_price=fields.optional("AvgPx", _as_price),
        last_quantity=last_quantity,
        last_price=last_price,
        trade_date=fields.optional("TradeDate", as_date),
        reason=_reason(fields, *reasons),
        no_such_order=fields.text("OrdRejReason") == _UNKNOWN_ORDER,
        duplicate=fields.text("OrdRejReason") == _DUPLICATE,
        corporate_action=happening == ExecType.RESTATED and fields.text("ExecRestatementReason") == _CORPORATE_ACTION,
        gives_cause=bool(fields.text("ExecRestatementReason")),
        particulars=_particulars(fields, parties),
        unread=_unread(fields),
    )


def read_change_refusal(fields: Fields, dialect: Dialect) -> ChangeRefusal:
    # ALO may give its code in either field.
    reasons = [_word(fields, "CxlRejReason", {**codes.CHANGE_REFUSALS, **dialect.reject_reasons})]
    reasons.append(_word(fields, "OrdRejReason", {**codes.ORDER_REFUSALS, **dialect.reject_reasons}))
    return ChangeRefusal(
        kind=codes.CHANGES.get(fields.text("CxlRejResponseTo"), ""),
        ref=fields.text("ClOrdID"),
        original_ref=fields.text("OrigClOrdID"),
        venue_order_id=_order_id(fields),
        status=_status(fields),
        reason=_reason(fields, *reasons) or "no reason given",
        no_such_order=fields.text("CxlRejReason") == _UNKNOWN_ORDER_TO_CHANGE,
    )


def _shortened(text: str) -> str:
    """A venue may write more decimals than any order has, in an average or as trailing zeros."""
    return plain(exact.rounded(Decimal(text))) if _LONG_NUMBER.fullmatch(text) else text


def _as_price(text: str) -> Decimal:
    return as_number(_shortened(text))


def _as_size(text: str) -> Decimal:
    return as_quantity(_shortened(text))


def _last_trade(fields: Fields) -> tuple[Decimal | None, Decimal | None]:
    """LastQty and LastPx come once, or once for each contra broker."""
    quantities, prices = _each(fields, "LastQty", _as_size), _each(fields, "LastPx", _as_price)
    price = prices[0] if prices else None
    if len(quantities) < 2 or len(quantities) != len(fields.all("ContraBroker")):
        # With more of them than brokers, one is the whole trade's, and so the largest.
        return max(quantities, default=None), price
    if len(prices) == len(quantities):
        price = exact.average_price(list(zip(quantities, prices, strict=True)))
    return exact.total(quantities), price


def _each(fields: Fields, name: str, read: Callable[[str], Decimal]) -> list[Decimal]:
    """An unreadable one does not cost the report, whose running total still shows the trade."""
    numbers = [Fields([(TAG[name], text)], fields.oddities).optional(name, read) for text in fields.all(name)]
    return [number for number in numbers if number is not None]


def _status(fields: Fields) -> str:
    if fields.text("OrdStatus") not in codes.STATUSES:
        fields.odd("OrdStatus", "is missing or unknown")
    return codes.STATUSES.get(fields.text("OrdStatus"), "")


def _order_id(fields: Fields) -> str:
    return "" if fields.text("OrderID").upper() in _NO_ID else fields.identifier("OrderID")


def _word(fields: Fields, name: str, words: Mapping[str, str]) -> str:
    return words.get(code, f"code {code[:10]}") if (code := fields.text(name)) else ""


def _reason(fields: Fields, *words: str) -> str:
    return ": ".join(dict.fromkeys(filter(None, [*words, fields.text("Text")])))


def _fixed_terms(fields: Fields, parties: list[Fields]) -> dict[str, str]:
    stated = {term: FIELDS[term] for term in FIXED_TERMS}
    said = {term: _word(fields, name, words) if words else fields.text(name) for term, (name, words) in stated.items()}
    for party in parties:
        if name := codes.PARTY_TERMS.get(party.text("PartyRole")):
            said[name] = party.text("PartyID")
    if fields.text("ExecInst"):
        said["all_or_none"] = YES if "G" in fields.text("ExecInst").split() else "no"
    return {name: text[:MAX_IDENTIFIER_LENGTH] for name, text in said.items() if text}


def _unread(fields: Fields) -> dict[str, str]:
    labels = {TAG[name]: heading for heading, name in codes.PARTICULARS.items()}
    values: dict[int, list[str]] = {}
    for tag, value in fields.fields:
        if tag not in _READ and (tag, value) != _ALL_OR_NONE and (tag in values or len(values) < _MOST_UNREAD):
            values.setdefault(tag, []).append(value)
    return {labels.get(tag) or label(tag): ", ".join(own)[:_LONGEST_UNREAD] for tag, own in values.items()}


def _particulars(fields: Fields, parties: list[Fields]) -> dict[str, str]:
    said = {heading: fields.text(name) for heading, name in codes.PARTICULARS.items()}
    said["Contra broker"] = ", ".join(fields.all("ContraBroker"))
    said["Liquidity"], said["Capacity"] = (
        _word(fields, "LastLiquidityInd", codes.LIQUIDITY),
        _word(fields, "LastCapacity", codes.CAPACITIES),
    )
    for stamp in fields.group("NoTrdRegTimestamps"):
        said[_word(stamp, "TrdRegTimestampType", codes.TIMESTAMPS) or "Regulatory time"] = stamp.text("TrdRegTimestamp")
    for party in parties:
        said[_word(party, "PartyRole", codes.PARTY_ROLES) or "Party"] = party.text("PartyID")
    return {heading: text for heading, text in said.items() if text}


def _on_report(received: Received) -> None:
    report = read_order_report(received.fields, DIALECTS[received.venue.profile])
    if report.is_answer and received.arrival.possible_repeat:
        return  # it may be of any age
    day = report.trade_date or clock.market_date(received.arrival.stated_at)
    receive_report(venue=received.venue, report=report, entry=received.entry.pk, day=day, is_old=received.is_resent)


def _on_change_refusal(received: Received) -> None:
    refusal = read_change_refusal(received.fields, DIALECTS[received.venue.profile])
    receive_refusal(venue=received.venue, refusal=refusal)


FLOW = Flow(
    counterparty=Counterparty.EXCHANGE,
    receives=[Inbound("ExecutionReport", _on_report), Inbound("OrderCancelReject", _on_change_refusal)],
    sends=[
        Outbound("NewOrderSingle", NewOrder, write_order_message, "ref", receive_rejection, timed=True),
        Outbound("OrderCancelReplaceRequest", ReplaceOrder, write_order_message, "ref", receive_rejection, timed=True),
        Outbound("OrderCancelRequest", CancelOrder, write_order_message, "ref", receive_rejection),
        Outbound("OrderStatusRequest", AskStatus, write_order_message, None),
    ],
    recover=lambda venue, epoch: recover_from_reset(venue=venue),
)
