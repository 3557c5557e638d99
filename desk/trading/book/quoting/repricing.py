"""What a change of terms does to the price of the quotes that are live, or hit and not yet executed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from desk.common.digests import digest_of
from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount, rate
from desk.trading.book.models import Maturity, Quote
from desk.trading.book.transitions import AT_RISK
from desk.trading.book.valuation import Value, value_if_priced


@dataclass(frozen=True)
class Move:
    quote: Quote
    # The maturity's, before the change.
    name: str
    before: Value
    # None if it could no longer be priced.
    after: Value | None

    def __str__(self) -> str:
        old, new = self.before, self.after
        about = f"{self.quote.trader}’s {self.quote.bid} on {self.name}"
        if not new:
            return f"{about} had a price of {rate(old.price)} and a cost of {amount(old.cost, 2)}, and now has none"
        price, cost = f"{rate(old.price)} to {rate(new.price)}", f"{amount(old.cost, 2)} to {amount(new.cost, 2)}"
        return f"{about} moves in price from {price}, and in cost from {cost}"


@dataclass(frozen=True)
class Repricing:
    moves: list[Move]
    # A term that prices them had a value, and gets another.
    overwrites: bool

    @property
    def digest(self) -> str:
        """A page confirms by this, so that it confirms only the prices that it showed."""
        return digest_of([(move.quote.ref, str(move)) for move in self.moves], 32)

    @property
    def costs(self) -> tuple[Decimal, Decimal | None]:
        """Before and after."""
        after = [move.after.cost for move in self.moves if move.after]
        before = sum((move.before.cost for move in self.moves), Decimal(0))
        return before, sum(after, Decimal(0)) if len(after) == len(self.moves) else None


class Unconfirmed(Invalid):
    def __init__(self, repricing: Repricing) -> None:
        texts = [(f"{move}; if that is meant, confirm “price”", move.quote.maturity) for move in repricing.moves]
        super().__init__(problems=[Problem("confirm", text, maturity.security_id) for text, maturity in texts])
        self.repricing = repricing


def prices_at_risk(maturities: Iterable[Maturity]) -> dict[Quote, tuple[str, Value]]:
    """For each quote at risk that can be priced, its maturity's name and its value."""
    quotes = [quote for maturity in maturities for quote in maturity.bids if quote.status in AT_RISK]
    return {quote: (quote.maturity.name, value) for quote in quotes if (value := _value(quote))}


def moves_since(prices: Mapping[Quote, tuple[str, Value]]) -> list[Move]:
    """Call it once the maturities and their deal have been changed in memory."""
    moves = [Move(quote, name, before, _value(quote)) for quote, (name, before) in prices.items()]
    return [m for m in moves if not m.after or (m.after.price, m.after.cost) != (m.before.price, m.before.cost)]


def _value(quote: Quote) -> Value | None:
    return value_if_priced(quote.maturity, quote.bid_yield, quote.par)
