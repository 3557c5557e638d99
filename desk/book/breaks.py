"""Where an execution differs from its quote, from what a trader typed, or from its own arithmetic."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

from desk.bonds.identifiers import is_cusip
from desk.bonds.pricing import CannotPrice, price_from_yield
from desk.book.messages import ExecutionReport
from desk.book.models import Execution, Maturity, Quote
from desk.book.valuation import bond_of, price_of
from desk.common.numbers import amount, plain, rate

_MONEY_DATES = ("dated date", "settlement date")


def find(execution: Execution) -> dict[str, str]:
    """Each break's word, with a sentence that explains it."""
    quote, report = execution.quote, execution.report
    found = {} if quote else {"unmatched": "It is linked to no quote."}
    if execution.is_fill:
        found |= _within_itself(report)
        if quote:
            found |= _against_quote(report, quote)
            found |= _price(execution, quote.maturity)
            if not execution.settled_by:
                found |= _other_security(report, quote.maturity)
            if differences := list(_changed_terms(report, quote.maturity)):
                found["terms"] = " ".join(differences)
            if quote.executions.filter(current=True, status="filled").exclude(pk=execution.pk).exists():
                found["duplicate"] = "Another order also fills this quote."
    return found


def _within_itself(report: ExecutionReport) -> Iterator[tuple[str, str]]:
    if report.cusip and not is_cusip(report.cusip):
        yield "cusip", f"{report.cusip} is not a valid CUSIP."
    if report.side == "buy":
        yield "side", "It says that the venue bought. The venue is the seller."
    if report.price is None and not report.gross:
        yield "price", "It gives neither a price nor a gross amount."
    if report.price is None or report.gross is None:
        return
    right = report.par * report.price / 100
    if abs(report.gross - right) > Decimal("0.01"):  # a cent either way is rounding
        yield "gross", f"The gross amount is {amount(report.gross, 2)}; par times price is {right:,.2f}."


def _against_quote(report: ExecutionReport, quote: Quote) -> Iterator[tuple[str, str]]:
    variance = quote.maturity.terms.variance
    if abs(report.par - quote.par) > quote.maturity.terms.most_par(quote.par) - quote.par:
        allowed = "no variance was stated" if variance is None else f"the variance is {plain(variance)}%"
        yield "par", f"Par is {amount(report.par)} against {amount(quote.par)} quoted, and {allowed}."
    if report.yield_ != quote.bid_yield:
        stated = "missing" if report.yield_ is None else rate(report.yield_)
        yield "yield", f"The yield is {stated}; we bid {rate(quote.bid_yield)}."


def _other_security(report: ExecutionReport, maturity: Maturity) -> Iterator[tuple[str, str]]:
    """A CUSIP alone shows nothing, since the request had none."""
    named = set(report.security.identifiers) if report.security else set()
    if named.isdisjoint(maturity.identifiers) and (others := named - {report.cusip}):
        yield "security", f"It names {', '.join(sorted(others))}; the quote was for {maturity.security_id}."


def _price(execution: Execution, maturity: Maturity) -> Iterator[tuple[str, str]]:
    report = execution.report
    matures, settles = report.maturity_date or maturity.typed_date, report.settlement_date or maturity.settles_on
    if report.yield_ is None or not matures or not settles:
        return
    try:
        known, price = bond_of(maturity, report.security_type), price_of(execution)
    except CannotPrice:
        return  # a variable rate has no price to check, and a missing price is a break already
    coupon, calls = known.coupon if report.coupon is None else report.coupon, known.calls
    if coupon is None or (report.yield_ == coupon and price == 100):
        return
    try:
        bond = replace(
            known, maturity=matures, coupon=coupon, dated=report.dated_date or known.dated, first_coupon=None
        )
        right = price_from_yield(bond, settles, report.yield_).price
    except CannotPrice as error:
        yield "price", f"The price cannot be checked: {error}"
        return
    # A price that comes from a gross amount carries that amount's rounding.
    if price.quantize(Decimal("0.001"), ROUND_HALF_UP if report.price is None else ROUND_DOWN) != right:
        assuming = "" if calls else ", assuming no calls"
        yield (
            "price",
            f"The price is {rate(price)}; a yield of {rate(report.yield_)} gives {rate(right)}{assuming}.",
        )


def _changed_terms(report: ExecutionReport, maturity: Maturity) -> Iterator[str]:
    deal, terms = maturity.deal, maturity.terms
    dates = {
        "maturity date": (report.maturity_date, maturity.typed_date),
        "dated date": (report.dated_date, deal.dated_date),
        "settlement date": (report.settlement_date, deal.settlement_date or terms.settlement_date),
    }
    for name, (stated, expected) in dates.items():
        if stated and expected and stated != expected:
            yield f"The {name} is {stated:%m/%d/%Y}, not {expected:%m/%d/%Y}."
        elif expected and not stated and name in _MONEY_DATES:
            # With the date in it, a later change to the deal's terms undoes the approval.
            yield f"It gives no {name}, so its money rests on the deal's, {expected:%m/%d/%Y}."
    if report.coupon is not None and terms.coupon is not None and report.coupon != terms.coupon:
        yield f"The coupon is {rate(report.coupon)}, not {rate(terms.coupon)}."
