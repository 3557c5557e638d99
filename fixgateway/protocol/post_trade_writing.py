"""The bodies of the messages that the desk sends to a dealer: J, AT, AU, BH, AV and T."""

import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from desk.common.numbers import plain
from desk.dealers.messages import (
    AllocationInstruction,
    AllocationReportAck,
    ConfirmationAck,
    ConfirmationRequest,
    Custody,
    Difference,
    OurSettlement,
    Piece,
    SettlementRequest,
    Trade,
)
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.security import NO_SYMBOL, write_security
from fixgateway.protocol.wire import Field, timestamp

_BUY, _CALCULATED, _PERCENT_OF_PAR, _MUNICIPAL, _ORDERS_LISTED = "1", "1", "1", "11", "1"
_ORDER_CHANGED, _CONFIRMATION = "2", "2"
_MATCHED, _UNMATCHED = "0", "1"
_DEFAULT_INSTRUCTIONS, _FULL_DETAILS = "0", "2"
_STANDING_INSTRUCTIONS, _REQUEST_REJECTED = "1", "5"
_VERSUS_PAYMENT, _FROM_THE_INSTITUTION, _SECURITIES = "0", "2", "S"
_PROPRIETARY = "D"
_DTC = "DTCYUS33"
_QUOTES = str.maketrans("“”‘’", "''''")


def write_instruction(message: AllocationInstruction) -> list[Field]:
    trade, pieces = message.trade, message.pieces
    fields = [(70, message.ref), (71, codes.ACTION.code(message.action)), (626, _CALCULATED)]
    if message.refers_to:
        fields += [(72, message.refers_to), (796, _ORDER_CHANGED if message.trade_changed else codes.OTHER)]
    fields += [*_block(trade), (60, timestamp(message.at))]
    if pieces:
        fields += [
            (381, _total(piece.principal for piece in pieces)),
            (118, _total(piece.net_money for piece in pieces)),
            (540, _total(piece.accrued for piece in pieces)),
            *_group(78, [_piece(piece, trade) for piece in pieces]),
        ]
    return _filled(fields)


def write_report_ack(ack: AllocationReportAck) -> list[Field]:
    fields = [(755, ack.ref), (70, ack.allocation_ref), (60, timestamp(ack.at))]
    fields.append((87, codes.ALLOCATION_STATUS.code(ack.status)))
    if ack.differences:
        fields.append((88, _report_code(ack.differences[0])))
    if ack.status != "received":
        fields.append((573, _MATCHED if ack.status == "accepted" else _UNMATCHED))
    accounts = [[(79, account), (776, _report_code(one)), (161, _ascii(one.text))] for account, one in ack.accounts]
    return _filled([*fields, (58, _explained(ack.differences)), *_group(78, accounts)])


def write_confirmation_ack(ack: ConfirmationAck) -> list[Field]:
    fields = [(664, ack.ref), (75, _day(ack.trade_date)), (60, timestamp(ack.at))]
    fields.append((940, codes.AFFIRM_STATUS.code(ack.status)))
    if ack.differences:
        fields.append((774, codes.CONFIRM_REJECT_CODES.get(ack.differences[0].about, codes.OTHER)))
    if ack.status != "received":
        fields.append((573, _UNMATCHED if ack.differences else _MATCHED))
    return _filled([*fields, (58, _explained(ack.differences))])


def write_confirmation_request(request: ConfirmationRequest) -> list[Field]:
    ids = [(859, request.ref), (773, _CONFIRMATION), (70, request.allocation_ref), (467, request.line_ref)]
    return _filled([*ids, (60, timestamp(request.at)), (79, request.account)])


def write_settlement_request(request: SettlementRequest) -> list[Field]:
    party = _party(request.dealer, "Firm")
    return _filled([(791, request.ref), (60, timestamp(request.at)), *party, (460, _MUNICIPAL)])


def write_settlement_instructions(message: OurSettlement) -> list[Field]:
    now = timestamp(message.at)
    entries = [
        [
            (162, f"{message.ref}-{number}"),
            (163, codes.SETTLEMENT_ACTION.code("new")),
            *_party(custody.account, "Account"),
            (460, _MUNICIPAL),
            (168, now),
            (779, now),
            *_delivery(custody),
        ]
        for number, custody in enumerate(message.accounts, 1)
    ]
    notes = "; ".join(f"{custody.account}: {custody.note}" for custody in message.accounts if custody.note)
    fields = [(777, message.ref), (791, message.request_ref)]
    fields += [(160, _STANDING_INSTRUCTIONS if entries else _REQUEST_REJECTED)]
    fields += [(792, codes.SETTLEMENT_REFUSAL.code(message.refusal)), (58, _ascii(notes)), (60, now)]
    return _filled([*fields, *_group(778, entries)])


def _block(trade: Trade) -> list[Field]:
    par, price = plain(trade.par), plain(trade.price)
    order = [(11, trade.order_ref or "MANUAL"), (37, trade.order_id), (38, par), (799, price), (800, par)]
    return [
        (857, _ORDERS_LISTED),
        *_group(73, [order]),
        *_group(124, [[(32, par), (17, trade.exec_id), (31, price)]]),
        (54, _BUY),
        *(write_security(trade.security) if trade.security else [(55, NO_SYMBOL)]),
        (541, _day(trade.maturity_date)),
        (223, "" if trade.coupon is None else plain(trade.coupon, 2)),
        (53, par),
        (423, _PERCENT_OF_PAR),
        (6, price),
        (15, "USD"),
        (75, _day(trade.trade_date)),
        (64, _day(trade.settlement_date)),
    ]


def _piece(piece: Piece, trade: Trade) -> list[Field]:
    custody = piece.custody
    # With no custodian there is no party to carry the account's number.
    stray = f"Custody account {custody.custody_account}" if custody.custody_account and not custody.is_known else ""
    return [
        (79, custody.account),
        (80, plain(piece.par)),
        (467, piece.ref),
        (161, _ascii(". ".join(filter(None, [stray, custody.note])))),
        (153, plain(trade.price)),
        (154, plain(piece.net_money, 2)),
        (742, plain(piece.accrued, 2)),
        *([(780, _FULL_DETAILS), *_delivery(custody)] if custody.is_known else [(780, _DEFAULT_INSTRUCTIONS)]),
    ]


def _delivery(custody: Custody) -> list[Field]:
    name, participant = _ascii(custody.custodian), _ascii(custody.dtc_participant)
    details = {"name": name if participant else "", "securities account": _ascii(custody.custody_account)}
    custodian = [
        (782, participant or name or "?"),
        (783, codes.DEPOSITORY_PARTICIPANT if participant else _PROPRIETARY),
        (784, codes.PARTY_ROLE.code("Custodian")),
        *_group(801, [[(785, text), (786, codes.PARTY_DETAIL.code(word))] for word, text in details.items() if text]),
    ]
    depository = [(782, _DTC), (783, codes.BIC), (784, codes.PARTY_ROLE.code("Settles at"))]
    parties = _group(781, [depository, custodian] if participant else [custodian])
    return [(172, _VERSUS_PAYMENT), *_group(85, [[(165, _FROM_THE_INSTITUTION), (787, _SECURITIES), *parties]])]


def _party(name: str, role: str) -> list[Field]:
    return _group(453, [[(448, name), (447, _PROPRIETARY), (452, codes.PARTY_ROLE.code(role))]])


def _group(count_tag: int, entries: Sequence[Sequence[Field]]) -> list[Field]:
    return [(count_tag, str(len(entries))), *(field for entry in entries for field in entry)] if entries else []


def _filled(fields: Iterable[Field]) -> list[Field]:
    """FIX has no empty fields, and nobody's text may end one early."""
    return [(tag, value.replace("\x01", " ")) for tag, value in fields if value]


def _ascii(text: str) -> str:
    """Free text on one line, without accents."""
    letters = (one for one in unicodedata.normalize("NFKD", text.translate(_QUOTES)) if not unicodedata.combining(one))
    printable = "".join(one if one.isprintable() else " " for one in letters)
    return " ".join(printable.split()).encode("ascii", "replace").decode()


def _explained(differences: Iterable[Difference]) -> str:
    return _ascii("; ".join(difference.text for difference in differences))


def _report_code(difference: Difference) -> str:
    return codes.REPORT_REJECT_CODES.get(difference.about, codes.MISMATCHED_DATA)


def _total(amounts: Iterable[Decimal]) -> str:
    return plain(sum(amounts, Decimal(0)), 2)


def _day(day: date | None) -> str:
    return f"{day:%Y%m%d}" if day else ""
