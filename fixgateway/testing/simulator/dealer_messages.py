"""The dealer's post-trade messages, with their fields in the order of FIX 5.0 SP2."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum

from fixgateway.protocol.security import NO_SYMBOL
from fixgateway.protocol.wire import Field, Message, timestamp
from fixgateway.testing.simulator.ledger import Allocation, Piece, Trade
from fixgateway.testing.simulator.messages import Outgoing, day, present
from fixgateway.testing.simulator.sales import trade_date

# Allocations and confirmations show the buyer's side; executions and trade reports, the dealer's.
_BUY, _SELL = (54, "1"), (54, "2")
_PERCENT_OF_PAR = (423, "1")
_MUNICIPAL = (460, "11")


class AllocStatus(Enum):
    """AllocStatus(87)."""

    ACCEPTED = "0"
    BLOCK_REJECT = "1"
    ACCOUNT_REJECT = "2"
    RECEIVED = "3"


class AllocRefusal(Enum):
    """AllocRejCode(88) and IndividualAllocRejCode(776)."""

    UNKNOWN_ACCOUNT = "0"
    QUANTITY = "1"
    PRICE = "2"
    UNKNOWN_ORDER = "5"
    OTHER = "7"
    ALLOCATED_QUANTITY = "8"
    CALCULATION = "9"
    STALE_EXECUTION = "10"
    MISMATCHED_DATA = "11"


class ConfirmAction(Enum):
    """ConfirmTransType(666)."""

    NEW = "0"
    REPLACE = "1"
    CANCEL = "2"


@dataclass(frozen=True)
class RefusedPiece:
    piece: Piece
    refusal: AllocRefusal
    text: str


def broken_execution(exec_id: str, trade: Trade, now: datetime) -> Outgoing:
    report = [(37, trade.order_id), (11, trade.order_ref), (17, exec_id), (150, "4"), (39, "4")]
    nothing_left = [_SELL, (38, str(trade.par)), (14, "0"), (151, "0")]
    when = [(75, day(trade.trade_date)), (60, timestamp(now))]
    return Outgoing("8", [*report, *_instrument(trade), *nothing_left, *when, (58, "The trade is broken")])


def allocation_ack(allocation_id: str, status: AllocStatus, now: datetime, *detail: Field) -> Outgoing:
    return Outgoing("P", [(70, allocation_id), (60, timestamp(now)), (87, status.value), *detail])


def block_reject(allocation_id: str, refusal: AllocRefusal, text: str, now: datetime) -> Outgoing:
    return allocation_ack(allocation_id, AllocStatus.BLOCK_REJECT, now, (88, refusal.value), (58, text))


def account_reject(allocation_id: str, refused: Sequence[RefusedPiece], now: datetime) -> Outgoing:
    group = [
        field
        for each in refused
        for field in ((79, each.piece.account), (467, each.piece.line_id), (776, each.refusal.value), (161, each.text))
    ]
    return allocation_ack(allocation_id, AllocStatus.ACCOUNT_REJECT, now, (78, str(len(refused))), *present(group))


def allocation_report(report_id: str, allocation: Allocation, trade: Trade, now: datetime) -> Outgoing:
    new_calculated_and_accepted = [(71, "0"), (794, "3"), (87, AllocStatus.ACCEPTED.value)]
    order = [(857, "1"), (73, "1"), (11, trade.order_ref), (37, trade.order_id)]
    block = [_BUY, *_instrument(trade), (53, str(trade.par)), _PERCENT_OF_PAR, (6, f"{trade.price:f}")]
    totals = [(381, f"{trade.gross(trade.par):f}"), (118, f"{trade.net(trade.par):f}")]
    accounts = [(78, str(len(allocation.pieces)))]
    for piece in allocation.pieces:
        accounts += [(79, piece.account), (80, str(piece.par)), (467, piece.line_id)]
        accounts += [(154, f"{trade.net(piece.par):f}")]
    head = [(755, report_id), (70, allocation.id), *new_calculated_and_accepted, *order]
    return Outgoing("AS", present([*head, *block, *_dates(trade, now), *totals, *accounts]))


def confirmation(
    confirm_id: str,
    action: ConfirmAction,
    allocation: Allocation,
    piece: Piece,
    trade: Trade,
    now: datetime,
    request_id: str = "",
) -> Outgoing:
    """It refers to the piece's standing confirmation, if it has one."""
    head = [(664, confirm_id), (772, piece.confirm_id), (859, request_id), (666, action.value), (773, "2"), (665, "4")]
    line = [(70, allocation.id), (467, piece.line_id), *_dates(trade, now), *_instrument(trade)]
    as_principal = [(80, str(piece.par)), _BUY, (862, "1"), (528, "P"), (863, str(piece.par)), (79, piece.account)]
    gross, accrued = trade.gross(piece.par), trade.accrued(piece.par)
    money = [(6, f"{trade.price:f}"), _PERCENT_OF_PAR, (381, f"{gross:f}"), (159, f"{accrued:f}")]
    return Outgoing("AK", present([*head, *line, *as_principal, *money, (118, f"{gross + accrued + piece.error:f}")]))


def confirmation_refused(confirm_id: str, request: Message, text: str, now: datetime) -> Outgoing:
    """FIX requires a trade's fields even here, so they are zeros."""
    head = [(664, confirm_id), (859, request.get(859)), (666, ConfirmAction.NEW.value), (773, "3"), (665, "5")]
    line = [(70, request.get(70)), (467, request.get(467)), (60, timestamp(now)), (75, day(trade_date(now)))]
    nothing = [(55, NO_SYMBOL), (80, "0"), _BUY, (862, "1"), (528, "P"), (863, "0")]
    nothing += [(79, request.get(79) or NO_SYMBOL), (6, "0"), (381, "0"), (118, "0")]
    return Outgoing("AK", present([*head, *line, *nothing, (58, text)]))


def settlement_request(request_id: str, account: str, now: datetime) -> Outgoing:
    return Outgoing("AV", [(791, request_id), (60, timestamp(now)), (79, account), _BUY, _MUNICIPAL])


def settlement_instructions(message_id: str, request_id: str, now: datetime) -> Outgoing:
    """The dealer's own: versus payment at DTC, under a made-up participant number."""
    head = [(777, message_id), (791, request_id), (160, "1"), (60, timestamp(now))]
    standing = [(778, "1"), (162, "SIM-DTC"), (163, "N"), _SELL, _MUNICIPAL, (172, "0")]
    place, agent = [(782, "DTC"), (783, "D"), (784, "10")], [(782, "9990"), (783, "H"), (784, "30")]
    return Outgoing("T", [*head, *standing, (85, "1"), (165, "1"), (787, "S"), (781, "2"), *place, *agent])


def trade_request_ack(request: Message, total: int) -> Outgoing:
    accepted_or_completed = "0" if total else "1"
    return Outgoing("AQ", [*_trade_request(request), (748, str(total)), (749, "0"), (750, accepted_or_completed)])


def trade_request_refused(request: Message, result: str, text: str) -> Outgoing:
    return Outgoing("AQ", [*_trade_request(request), (749, result), (750, "2"), (58, text)])


def trade_report(report_id: str, request_id: str, trade: Trade, place: int, total: int) -> Outgoing:
    head = [(571, report_id), (487, "0"), (568, request_id), (150, "F"), (748, str(total))]
    head += [(912, "Y" if place == total else "N"), (17, trade.exec_id), (570, "N"), _PERCENT_OF_PAR]
    gross, accrued, net = (f"{money(trade.par):f}" for money in (trade.gross, trade.accrued, trade.net))
    fill = [(32, str(trade.par)), (31, f"{trade.price:f}"), *_dates(trade, trade.executed_at), (381, gross)]
    side = [(552, "1"), _SELL, (159, accrued), (118, net), (37, trade.order_id), (11, trade.order_ref)]
    return Outgoing("AE", [*head, *_instrument(trade), *fill, *side])


def _trade_request(request: Message) -> list[Field]:
    return [(568, request.get(568)), (569, request.get(569) or "0")]


def _instrument(trade: Trade) -> list[Field]:
    return [(55, trade.figi), (48, trade.cusip), (22, "1"), (454, "1"), (455, trade.alid), (456, "Y")]


def _dates(trade: Trade, when: datetime) -> list[Field]:
    return [(75, day(trade.trade_date)), (60, timestamp(when)), (64, day(trade.settlement))]
