"""The geometry of a deal's yield curve: the benchmark, the underwriter's scale and our bids."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from desk.common.numbers import amount, rate
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.plot import Plot
from desk.trading.book.quoting.drafts import Draft
from desk.trading.book.valuation import bond_of


def deal_chart(drafts: Sequence[Draft], curve: Curve | None, width: int, height: int) -> dict[str, Any]:
    """By date once every maturity has one, and until then in the request's order."""
    dates = [day for draft in drafts if (day := bond_of(draft.maturity).ends_on)]
    if len(dates) == len(drafts):
        labels = [(float(day.toordinal()), str(day.year)) for day in dates]
    else:
        labels = [(float(place), f"#{place}") for place in range(1, len(drafts) + 1)]
    placed = sorted(zip([position for position, _ in labels], drafts, strict=True), key=lambda pair: pair[0])
    benchmark = [(at, curve.yield_at(bond_of(draft.maturity).ends_on) if curve else None) for at, draft in placed]
    scale = [(at, draft.maturity.scale_yield) for at, draft in placed]
    bids = [(at, draft.yield_) for at, draft in placed]
    if not (yields := [yield_ for _, yield_ in (*benchmark, *scale, *bids) if yield_ is not None]):
        return {}
    plot = Plot.fitting(width, height, [position for position, _ in labels], yields)
    return plot.frame(sorted(labels)) | {
        "benchmark": plot.line(benchmark),
        "scale": plot.line(scale),
        "bids": [_bid(plot, at, draft, draft.yield_) for at, draft in placed if draft.yield_],
    }


def _bid(plot: Plot, position: float, draft: Draft, yield_: Decimal) -> dict[str, Any]:
    odd = any(caution.kind in ("curve", "scale", "neighbours", "unusual") for caution in draft.cautions)
    x = plot.x(position)
    return {
        "x": x,
        "y": plot.y(yield_),
        "kind": "odd" if odd else "typed" if draft.typed else "quoted",
        "label": f"{rate(yield_)}?" if odd else "",
        "label_left": x > plot.width / 2,
        "title": f"{draft.maturity.name}: {f'{amount(draft.par)} at ' if draft.par else ''}{rate(yield_)}",
    }
