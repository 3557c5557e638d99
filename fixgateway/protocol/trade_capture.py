"""A day's trades: writes the request (AD) and each report's ack (AR); reads the answer (AQ) and the reports (AE)."""

from collections.abc import Sequence
from typing import Any

from desk.bonds.identifiers import is_cusip
from desk.book.messages import Identifier
from desk.dealers.messages import BUY, SELL, Term
from desk.reconciliation.messages import Action, ReportAck, RequestAnswer, Trade, TradeReport, TradeRequest
from fixgateway.protocol.codes import ID_SOURCE, SIDE, Codes
from fixgateway.protocol.parties import read_parties
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_number, as_quantity
from fixgateway.protocol.security import NO_SYMBOL, read_security
from fixgateway.protocol.stated import LONGEST_VALUE, Statement, as_count, split
from fixgateway.protocol.wire import Field

_ALL_TRADES, _SNAPSHOT, _SUCCESSFUL = "0", "0", "0"
_ACCEPTED, _COMPLETED, _REJECTED = "0", "1", "2"
_ACTION_CODES: dict[Action, str] = {"new": "0", "cancel": "1", "replace": "2"}
# A release (3) is a new trade. A reversal (4) and a back-out (5) are cancels.
_ACTIONS: dict[str, Action] = {"0": "new", "1": "cancel", "2": "replace", "3": "new", "4": "cancel", "5": "cancel"}
# Some dealers leave TradeReportTransType out or at "new", and say it in ExecType(150) or TradeReportType(856).
_ACTIONS_ELSEWHERE: dict[Field, Action] = {
    (150, "H"): "cancel",
    (150, "4"): "cancel",
    (856, "6"): "cancel",
    (856, "7"): "cancel",
    (150, "G"): "replace",
    (150, "5"): "replace",
    (856, "5"): "replace",
}
# What a report says of itself, and of its place in an answer.
_OF_THE_REPORT = (487, 568, 571, 572, 748, 912)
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


def write_request(request: TradeRequest) -> list[Field]:
    # One date alone would mean "since".
    between = [(580, "2"), *[(75, f"{request.trade_date:%Y%m%d}")] * 2]
    return [(568, request.request_id), (569, _ALL_TRADES), (263, _SNAPSHOT), *between]


def write_report_ack(ack: ReportAck) -> list[Field]:
    verdict = [(939, "1"), (751, "99"), (58, ack.refusal)] if ack.refusal else [(939, "0")]
    cusip = [(48, ack.security), (22, ID_SOURCE.code("CUSIP"))] if is_cusip(ack.security) else []
    execution = [(17, ack.exec_id)] if ack.exec_id else []
    names = [(571, ack.report_id), *([(1003, ack.trade_id)] if ack.trade_id else [])]
    return [*names, (487, _ACTION_CODES[ack.action]), *verdict, *execution, (55, NO_SYMBOL), *cusip]


def read_answer(fields: Fields) -> RequestAnswer:
    request_id, status = fields.required(568, as_identifier), fields.required(750, _as_status)
    result = "" if fields.text(749) == _SUCCESSFUL else fields.word(749, _RESULT)
    if status == _REJECTED or result:
        return RequestAnswer(request_id, "rejected", None, ": ".join(filter(None, [result, fields.text(58)])))
    total = fields.optional(748, as_count)
    return RequestAnswer(request_id, "completed" if status == _COMPLETED else "accepted", total, "")


def read_report(fields: Fields, firms: Sequence[str] = ("", "")) -> TradeReport:
    """`firms` are our CompID and the dealer's."""
    action, statement = _action(fields), Statement(fields, firms)
    price_tag = statement.price_tag(fields, 31, 669)
    values: dict[int, Any] = {tag: fields.optional(tag, as_identifier) for tag in (17, 19, 37, 1003, 1126)}
    values |= {tag: fields.optional(tag, as_date) for tag in (64, 75)}
    values |= {tag: fields.optional(tag, as_number) for tag in (118, 381)}
    values[price_tag] = fields.optional(price_tag, as_quantity)
    values[32] = fields.optional(32, as_quantity) if action == "cancel" else fields.required(32, as_quantity)
    # A value that could not be read is not taken, so it becomes a term that never agrees.
    taken = [*_OF_THE_REPORT, *(tag for tag, value in values.items() if value is not None)]
    taken += [tag for (tag, code), said in _ACTIONS_ELSEWHERE.items() if fields.text(tag) == code and said == action]
    sideless = Fields([field for field in fields.fields if field[0] != 54], fields.oddities)
    trade = Trade(
        exec_id=values[17] or "",
        order_id=values[37] or "",
        security=_security(fields),
        par=values[32],
        price=values[price_tag],
        trade_date=values[75],
        settlement_date=values[64],
        gross=values[381],
        net=values[118],
        trade_id=values[1003] or "",
        former_ids=(values[1126] or "", values[19] or ""),
        terms=(*_our_sides(fields, *firms), *statement.terms(sideless, taken=taken)),
    )
    # Since FIX 5.0 a report need not have an id of its own.
    named_by = next((tag for tag in (571, 1003, 17) if fields.text(tag)), 571)
    return TradeReport(
        report_id=fields.required(named_by, as_identifier),
        action=action,
        refers_to=fields.optional(572, as_identifier) or "",
        trade=trade,
        request_id=fields.text(568),
        total=fields.optional(748, as_count),
        is_last=fields.text(912) == "Y",
    )


def _our_sides(fields: Fields, us: str, dealer: str) -> list[Term]:
    """What each side says that the desk did. One that names neither firm may be either's."""
    entries, ours = split(fields, 552, 54), []
    for entry in entries:
        side = entry.word(54, SIDE)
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
    action = fields.required(487, _as_action) if fields.text(487) else "new"
    elsewhere = (said for (tag, code), said in _ACTIONS_ELSEWHERE.items() if fields.text(tag) == code)
    return next(elsewhere, action) if action == "new" else action


def _security(fields: Fields) -> str:
    if not (security := read_security(fields)):
        return ""
    named = [Identifier(security.id, security.source), *security.alternates]
    return next((identifier.value for identifier in named if identifier.source == "CUSIP"), security.id)


def _as_action(text: str) -> Action:
    if text not in _ACTIONS:
        raise ValueError("is not new, replace or cancel")
    return _ACTIONS[text]


def _as_status(text: str) -> str:
    if text not in (_ACCEPTED, _COMPLETED, _REJECTED):
        raise ValueError("is not accepted, completed or rejected")
    return text
