"""Which quotes the underwriter hits once it has won a deal, and for how much."""

from collections.abc import Iterator
from decimal import Decimal
from enum import Enum
from random import Random

from fixgateway.simulator.sales import DENOMINATION, Maturity, Quote, Sale

# A bid this far above the scale still has a chance; beyond it, none.
REACH = Decimal("0.10")
RESIZED_SHARE = 0.3


class Outcome(Enum):
    """QuoteRespType(694)."""

    HIT = "1"
    COVERED = "4"
    PASSED = "6"
    ENDED = "7"
    TIMED_OUT = "8"


def award(sale: Sale, maturity: Maturity, chance: Random) -> Iterator[tuple[Quote, Outcome, int]]:
    """Each live quote with its outcome and final par, lowest yield first."""
    remaining = maturity.par
    for quote in sorted(sale.live_quotes(maturity), key=lambda quote: quote.yield_):
        above_scale = quote.yield_ - maturity.scale
        leeway = sale.deal.leeway(quote.par)
        if above_scale > REACH:
            yield quote, Outcome.PASSED, 0
        elif quote.par - leeway > remaining or chance.random() < above_scale / REACH:
            yield quote, Outcome.COVERED, 0
        else:
            resize = chance.randrange(-leeway, leeway + 1, DENOMINATION) if chance.random() < RESIZED_SHARE else 0
            par = min(quote.par + resize, remaining)
            remaining -= par
            yield quote, Outcome.HIT, par
