"""A day's trades: our request, the dealer's answer and reports, and our acknowledgement of each report."""

from collections.abc import Sequence
from typing import Any

from desk.bonds.identifiers import is_cusip
from desk.posttrade.dealers.messages import BUY, SELL, Term
from desk.posttrade.inquiry import Acknowledgement
from desk.posttrade.reconciliation.answers import receive_answer, receive_report
from desk.posttrade.reconciliation.messages import Action, ReportAck, Trade, TradeReport, TradeRequest
from desk.posttrade.reconciliation.models import TradeList
from desk.posttrade.reconciliation.recovery import recover_from_reset
from fixgateway.flows.flow import Counterparty, Flow, Inbound, Outbound, Received
from fixgateway.protocol.codes import ID_SOURCE, SIDE, Codes
from fixgateway.protocol.dictionary import TAG, FieldName
from fixgateway.protocol.parties import read_parties
from fixgateway.protocol.reading import Fields, as_count, as_date, as_identifier, as_number, as_quantity
from fixgateway.protocol.security import NO_SYMBOL, cusip_of, read_security
from fixgateway.protocol.stated import LONGEST_VALUE, Statement
from fixgateway.protocol.writing import Body

_ALL_TRADES, _SNAPSHOT, _SUCCESSFUL = "0", "0", "0"
_ACCEPTED, _COMPLETED, _REJECTED = "0", "1", "2"
_ACTION_CODES: dict[Action, str] = {"new": "0", "cancel": "1", "replace": "2"}
# A release (3) is a new trade. A reversal (4) and a back-out (5) are cancels.
_ACTIONS: dict[str, Action] = {"0": "new", "1": "cancel", "2": "replace", "3": "new", "4": "cancel", "5": "cancel"}
# Some dealers leave TradeReportTransType out or at "new", and say it in another field.
_ACTIONS_ELSEWHERE: dict[tuple[str, str], Action] = {
    ("ExecType", "H"): "cancel",
    ("ExecType", "4"): "cancel",
    ("TradeReportType", "6"): "cancel",
    ("TradeReportType", "7"): "cancel",
    ("ExecType", "G"): "replace",
    ("ExecType", "5"): "replace",
    ("TradeReportType", "5"): "replace",
}
# What a report says of itself, and of its place in an answer.
_OF_THE_REPORT = (
    "TradeReportTransType TradeRequestID TradeReportID TradeReportRefID TotNumTradeReports LastRptRequested"
)
# Since FIX 5.0 a report need not have an id of its own.
_REPORT_IDS = ("TradeReportID", "TradeID", "ExecID")
_OPPOSITE = {BUY: SELL, SELL: BUY}
_RESULT = Codes(
    {
        "1": "Invalid or unknown instrument",
        "2": "Invalid type of trade requested",
        "3": "Invalid parties",
        "4": "Invalid transport type requested",
        "5": "Invalid destination requested",
        "8": "Type of request not supported",
        "9": "Not authorized",
        "99": "Other",
    }
)


def write_request(request: TradeRequest) -> Body:
    return {
        "TradeRequestID": request.request_id,
        "TradeRequestType": _ALL_TRADES,
        "SubscriptionRequestType": _SNAPSHOT,
        "NoDates": [{"TradeDate": request.trade_date}] * 2,  # one date alone would mean "since"
    }


def write_report_ack(ack: ReportAck) -> Body:
    refusal = {"TrdRptStatus": "1", "TradeReportRejectReason": "99", "Text": ack.refusal}
    cusip = {"SecurityID": ack.security, "SecurityIDSource": ID_SOURCE.code("CUSIP")}
    return {
        "TradeReportID": ack.report_id,
        "TradeID": ack.trade_id,
        "TradeReportTransType": _ACTION_CODES[ack.action],
        **(refusal if ack.refusal else {"TrdRptStatus": _ACCEPTED}),
        "ExecID": ack.exec_id,
        "Symbol": NO_SYMBOL,
        **(cusip if is_cusip(ack.security) else {}),
    }


def read_answer(fields: Fields) -> Acknowledgement:
    request_id, status = (
        fields.required("TradeRequestID", as_identifier),
        fields.required("TradeRequestStatus", _as_status),
    )
    result = "" if fields.text("TradeRequestResult") == _SUCCESSFUL else fields.word("TradeRequestResult", _RESULT)
    if status == _REJECTED or result:
        return Acknowledgement(request_id, "rejected", None, ": ".join(filter(None, [result, fields.text("Text")])))
    total = fields.optional("TotNumTradeReports", as_count)
    return Acknowledgement(request_id, "completed" if status == _COMPLETED else "accepted", total, "")


def read_report(fields: Fields, firms: Sequence[str] = ("", "")) -> TradeReport:
    """`firms` are our CompID and the dealer's."""
    action, statement = _action(fields), Statement(fields, firms)
    price_field = statement.price_field(fields, "LastPx", "LastParPx")
    values: dict[FieldName, Any] = {
        name: fields.optional(name, as_identifier)
        for name in ("ExecID", "ExecRefID", "OrderID", "TradeID", "OrigTradeID")
    }
    values |= {name: fields.optional(name, as_date) for name in ("SettlDate", "TradeDate")}
    values |= {name: fields.optional(name, as_number) for name in ("NetMoney", "GrossTradeAmt")}
    values[price_field] = fields.optional(price_field, as_quantity)
    values["LastQty"] = (
        fields.optional("LastQty", as_quantity) if action == "cancel" else fields.required("LastQty", as_quantity)
    )
    # A value that could not be read is not taken, so it becomes a term that never agrees.
    taken = [*_OF_THE_REPORT.split(), *(name for name, value in values.items() if value is not None)]
    taken += [name for (name, code), said in _ACTIONS_ELSEWHERE.items() if fields.text(name) == code and said == action]
    sideless = Fields([field for field in fields.fields if field[0] != TAG["Side"]], fields.oddities)
    security = read_security(fields)
    trade = Trade(
        exec_id=values["ExecID"] or "",
        order_id=values["OrderID"] or "",
        security=cusip_of(security) or (security.id if security else ""),
        par=values["LastQty"],
        price=values[price_field],
        trade_date=values["TradeDate"],
        settlement_date=values["SettlDate"],
        gross=values["GrossTradeAmt"],
        net=values["NetMoney"],
        trade_id=values["TradeID"] or "",
        former_ids=(values["OrigTradeID"] or "", values["ExecRefID"] or ""),
        terms=(*_our_sides(fields, *firms), *statement.terms(sideless, taken=taken)),
    )
    named_by = next(filter(fields.text, _REPORT_IDS), _REPORT_IDS[0])
    return TradeReport(
        report_id=fields.required(named_by, as_identifier),
        action=action,
        refers_to=fields.identifier("TradeReportRefID"),
        trade=trade,
        request_id=fields.text("TradeRequestID"),
        total=fields.optional("TotNumTradeReports", as_count),
        is_last=fields.text("LastRptRequested") == "Y",
    )


def _our_sides(fields: Fields, us: str, dealer: str) -> list[Term]:
    """The desk's side according to each of the report's sides. A side that names neither firm is skipped."""
    entries, ours = fields.split("NoSides"), []
    for entry in entries:
        side = entry.word("Side", SIDE)
        named = {(party.id.upper(), party.is_contra) for party in read_parties(entry.fields) if not party.is_root}
        is_ours = not named.isdisjoint([(us.upper(), False), (dealer.upper(), True)])
        is_theirs = not named.isdisjoint([(us.upper(), True), (dealer.upper(), False)])
        if is_ours and is_theirs and len(entries) > 1:
            continue  # both firms are listed under both sides
        if is_ours or side not in _OPPOSITE:
            ours.append(side)
        elif is_theirs:
            ours.append(_OPPOSITE[side])
    return [Term("side", side[:LONGEST_VALUE]) for side in dict.fromkeys(ours) if side]


def _action(fields: Fields) -> Action:
    action = fields.required("TradeReportTransType", _as_action) if fields.text("TradeReportTransType") else "new"
    elsewhere = (said for (name, code), said in _ACTIONS_ELSEWHERE.items() if fields.text(name) == code)
    return next(elsewhere, action) if action == "new" else action


def _as_action(text: str) -> Action:
    if text not in _ACTIONS:
        raise ValueError("is not new, replace or cancel")
    return _ACTIONS[text]


def _as_status(text: str) -> str:
    if text not in (_ACCEPTED, _COMPLETED, _REJECTED):
        raise ValueError("is not accepted, completed or rejected")
    return text


def _on_answer(received: Received) -> None:
    receive_answer(venue=received.venue, answer=read_answer(received.fields))


def _on_report(received: Received) -> None:
    receive_report(venue=received.venue, report=read_report(received.fields, received.firms), arrival=received.arrival)


_REPORT = ("TradeCaptureReport", *_REPORT_IDS)
FLOW = Flow(
    counterparty=Counterparty.POST_TRADE,
    receives=[Inbound("TradeCaptureReportRequestAck", _on_answer), Inbound("TradeCaptureReport", _on_report)],
    sends=[
        Outbound("TradeCaptureReportRequest", TradeRequest, write_request, "request_id", TradeList.receive_rejection),
        Outbound("TradeCaptureReportAck", ReportAck, write_report_ack, "report_id", follows=_REPORT),
    ],
    recover=recover_from_reset,
)
