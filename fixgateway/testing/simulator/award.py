"""Which quotes the underwriter hits once it has won a deal, and for how much."""

from collections.abc import Iterator
from decimal import Decimal
from enum import Enum
from random import Random

from fixgateway.testing.simulator.sales import DENOMINATION, Maturity, Quote, Sale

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


def staged_quotes(sale: Sale) -> list[Quote]:
    """The best bids of a staged sale, which are sure to be hit: one to resize, one to misprice and one to leave be."""
    if not sale.plan.staged:
        return []
    best = [
        (quote.yield_ - maturity.scale, quote)
        for maturity in sale.deal.maturities
        for quote in sorted(sale.live_quotes(maturity), key=lambda quote: quote.yield_)[:1]
    ]
    nearest = [quote for _, quote in sorted(best, key=lambda pair: pair[0])[:3]]
    return sorted(nearest, key=lambda quote: -quote.par)


def award(sale: Sale, maturity: Maturity, chance: Random) -> Iterator[tuple[Quote, Outcome, int]]:
    """Each live quote with its outcome and final par, lowest yield first."""
    remaining, staged = maturity.par, staged_quotes(sale)
    for quote in sorted(sale.live_quotes(maturity), key=lambda quote: quote.yield_):
        above_scale = quote.yield_ - maturity.scale
        leeway = sale.deal.leeway(quote.par)
        if quote in staged:
            par = min(quote.par - (leeway if quote is staged[0] else 0), remaining)
            remaining -= par
            yield quote, Outcome.HIT, par
        elif above_scale > REACH:
            yield quote, Outcome.PASSED, 0
        elif quote.par - leeway > remaining or chance.random() < above_scale / REACH:
            yield quote, Outcome.COVERED, 0
        else:
            resize = chance.randrange(-leeway, leeway + 1, DENOMINATION) if chance.random() < RESIZED_SHARE else 0
            par = min(quote.par + resize, remaining)
            remaining -= par
            yield quote, Outcome.HIT, par
