"""Reads an AllocationInstruction(J), and checks it against the dealer's own execution."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator.dealer_messages import AllocRefusal, RefusedPiece
from fixgateway.testing.simulator.intake import plain_number
from fixgateway.testing.simulator.ledger import Ledger, Piece, Trade
from fixgateway.testing.simulator.messages import day
from fixgateway.testing.simulator.sales import DENOMINATION

_CENT = Decimal("0.01")


class BlockRefused(Exception):
    def __init__(self, refusal: AllocRefusal, text: str) -> None:
        super().__init__(text)
        self.refusal = refusal


def find_trade(message: Message, ledger: Ledger) -> Trade:
    if exec_id := message.get(17):
        if exec_id not in ledger.trades:
            raise BlockRefused(AllocRefusal.STALE_EXECUTION, "No execution of ours has this ExecID(17)")
        return ledger.trades[exec_id]
    for trade in ledger.trades.values():
        if trade.order_id == message.get(37) or trade.order_ref == message.get(11):
            return trade
    raise BlockRefused(AllocRefusal.UNKNOWN_ORDER, "No execution of ours has this OrderID(37) or ClOrdID(11)")


def read_pieces(message: Message) -> list[Piece]:
    pieces = []
    for entry in Fields(message.body, []).group("NoAllocs", only="AllocAccount AllocQty IndividualAllocID"):
        par = plain_number(entry.text(80))
        if not entry.text(79) or not par or par % 1:
            text = "Each account needs an AllocAccount(79) and a whole, positive AllocQty(80)"
            raise BlockRefused(AllocRefusal.ALLOCATED_QUANTITY, text)
        pieces.append(Piece(entry.text(79), entry.text(467), int(par)))
    return pieces


def check_block(message: Message, trade: Trade, pieces: Sequence[Piece]) -> None:
    if trade.broken:
        raise BlockRefused(AllocRefusal.STALE_EXECUTION, "The trade is broken")
    if {message.get(48), message.get(55), *message.all(455)}.isdisjoint({trade.cusip, trade.alid, trade.figi}):
        raise BlockRefused(AllocRefusal.MISMATCHED_DATA, f"The security is {trade.cusip}")
    ours = {"Side": (54, "1"), "TradeDate": (75, day(trade.trade_date)), "SettlDate": (64, day(trade.settlement))}
    for name, (tag, value) in ours.items():
        if message.get(tag) not in ("", value):
            raise BlockRefused(AllocRefusal.MISMATCHED_DATA, f"{name}({tag}) must be {value}")
    if plain_number(message.get(53)) != trade.par:
        raise BlockRefused(AllocRefusal.QUANTITY, f"We executed {trade.par}")
    if message.get(6) and plain_number(message.get(6)) != trade.price:
        raise BlockRefused(AllocRefusal.PRICE, f"We executed at {trade.price}")
    if (allocated := sum(piece.par for piece in pieces)) != trade.par:
        raise BlockRefused(AllocRefusal.ALLOCATED_QUANTITY, f"The accounts add up to {allocated}, not {trade.par}")
    money = trade.net(trade.par)
    accounts_money = message.all(154) if len(message.all(154)) == len(pieces) else []
    for figures in filter(None, (message.all(118), accounts_money)):
        if abs(sum(plain_number(text) or 0 for text in figures) - money) > _CENT * len(pieces):
            raise BlockRefused(AllocRefusal.CALCULATION, f"The net money must add up to {money}")


def split_bonds(pieces: Sequence[Piece]) -> Iterator[RefusedPiece]:
    for piece in pieces:
        if piece.par % DENOMINATION:
            yield RefusedPiece(piece, AllocRefusal.ALLOCATED_QUANTITY, f"The par is no multiple of {DENOMINATION}")
