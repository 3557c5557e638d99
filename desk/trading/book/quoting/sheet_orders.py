"""What a sheet says when it is taken as the trader's own orders."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from desk.common.words import quoted
from desk.portfolio.curves.models import Curve
from desk.sheets.scale import Scale, ScaleLine
from desk.trading.book.models import Maturity
from desk.trading.book.quoting.exported import HEADING, Exported
from desk.trading.book.valuation import bond_of

# A sheet may round its spreads to whole basis points.
_ROUNDING = Decimal("0.5")
_SAYS_OURS = re.compile(r"\b(?:order|bid|our|my|limit|target)s?\b", re.IGNORECASE)


@dataclass(frozen=True)
class SheetOrder:
    """Has both a yield and a spread only where the trader must choose between them."""

    par: Decimal | None
    yield_: Decimal | None
    spread: Decimal | None
    remark: str = ""
    # The quote that the row was about when it was exported.
    against: str = ""

    @property
    def undecided(self) -> bool:
        return self.yield_ is not None and self.spread is not None


def read_order(
    line: ScaleLine, scale: Scale, maturity: Maturity | None, curve: Curve | None, before: Exported | None
) -> SheetOrder:
    order = SheetOrder(line.par, line.yield_, line.spread, against=before.quote if before else "")
    if ours := scale.headings["orders"].keys() - {"par"}:
        # The sheet has the trader's own level, so the underwriter's is never bid in its place.
        has_yield = "yield" in ours or ("price" in ours and "yield" not in scale.headings["deal"])
        order = replace(
            order, yield_=line.yield_ if has_yield else None, spread=line.spread if "spread" in ours else None
        )
        if ours == {"price"} and order.yield_ is None:
            return replace(order, remark="A price is not read as a bid: give a yield or a spread.")
    if before and before.price and line.stated_price and line.stated_price != before.price:
        order = replace(order, remark="Its price was edited, and is not read.")
    return _by_one(order, maturity, curve, before) if order.undecided else order


def _by_one(order: SheetOrder, maturity: Maturity | None, curve: Curve | None, before: Exported | None) -> SheetOrder:
    by_yield, by_spread = replace(order, spread=None), replace(order, yield_=None)
    if before:
        match order.yield_ != before.yield_, order.spread != before.spread:
            case False, False:
                return by_spread if before.by_spread else by_yield
            case True, False:
                return by_yield
            case False, True:
                return by_spread
    if maturity and order.yield_ is not None and order.spread is not None:
        if (actual := curve.spread_of(bond_of(maturity).ends_on, order.yield_) if curve else None) is None:
            return replace(by_yield, remark="Its spread is not read: the curve has no yield for this maturity.")
        if abs(actual - order.spread) < _ROUNDING:
            return by_yield
    return replace(order, remark="Its yield and its spread disagree.")


def doubt_about_sizes(scale: Scale, lines: Sequence[tuple[SheetOrder, Maturity | None]], *, exported: bool) -> str:
    """Why the sheet's sizes or yields may not be the trader's own. Empty where there is no sign of it."""
    ours, deals = scale.headings["orders"], scale.headings["deal"]
    sized = [(order.par, maturity.par_offered if maturity else None) for order, maturity in lines if order.par]
    unread = [heading for heading in (*scale.passed_over, *scale.unknown_headings) if heading != HEADING]
    if rival := next(filter(_SAYS_OURS.search, unread), None):
        return f"Column {quoted(rival)} was not read. If it is yours, go back and head it “My order” or “My bid”."
    if not sized or "par" in ours:
        return ""
    if unknown := [heading for heading in unread if heading in scale.unknown_headings and not exported]:
        return f"Column {quoted(unknown[0])} was not read. If it has your sizes, go back and head it “Order”."
    if not exported and 2 * sum(par == offered for par, offered in sized) > len(sized):
        return "They are the whole amounts offered."
    describes_deal = scale.issuer or scale.dated or (ours and deals.keys() - {"par"})
    return "The sheet also describes the deal, so they may be the amounts offered." if describes_deal else ""
