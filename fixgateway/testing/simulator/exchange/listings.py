"""The made-up symbols, and the arithmetic of their prices and quantities."""

from dataclasses import dataclass
from decimal import ROUND_DOWN, Context, Decimal

FINEST = Decimal("1e-18")
# Wide enough that no product or sum of numbers with 18 decimals is rounded.
EXACT = Context(prec=100)
LARGEST_ORDER_IN_LOTS = 10_000


@dataclass(frozen=True)
class Listing:
    symbol: str
    price: Decimal  # what it drifts around
    tick: Decimal  # of the made-up quotes, and in shares of every order too
    lot: Decimal  # about what the best made-up quote is good for
    step: Decimal  # the smallest quantity
    currency: str = "USD"

    @property
    def largest_order(self) -> Decimal:
        return self.lot * LARGEST_ORDER_IN_LOTS


def _by_symbol(step: Decimal, *rows: tuple[str, str, str, str]) -> dict[str, Listing]:
    return {name: Listing(name, Decimal(price), Decimal(tick), Decimal(lot), step) for name, price, tick, lot in rows}


SHARES = _by_symbol(
    Decimal(1),
    ("ACME", "50", "0.01", "500"),
    ("BOLT", "120", "0.01", "200"),
    ("CRUX", "25", "0.01", "1000"),
    ("DYNA", "300", "0.01", "100"),
)
TOKENS = _by_symbol(
    FINEST,
    ("AUR/USD", "60000", "0.5", "0.5"),
    ("NIM/USD", "2500", "0.05", "10"),
    ("PIP/USD", "0.00002", "0.000000001", "1000000000"),
)


def down_to(number: Decimal, step: Decimal) -> Decimal:
    return EXACT.multiply(EXACT.divide(number, step).to_integral_value(ROUND_DOWN), step)


def written(number: Decimal) -> str:
    """To 18 decimals at most, and never in exponent form."""
    return f"{number.quantize(FINEST, context=EXACT).normalize(EXACT):f}"


def price_list(listings: dict[str, Listing]) -> str:
    return ", ".join(f"{each.symbol} near {written(each.price)}" for each in listings.values())
