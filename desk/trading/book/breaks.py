"""Where an execution differs from its quote, from what a trader typed, or from its own arithmetic."""

from collections.abc import Iterator
from datetime import date
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from typing import Any

from django.utils.module_loading import import_string

from desk.bonds.identifiers import is_cusip
from desk.bonds.pricing import CENT, THOUSANDTH, Call, CannotPrice, price_from_yield, principal
from desk.bonds.terms import FREQUENCIES, PAR
from desk.common.numbers import amount, rate
from desk.trading.book.messages import DOLLARS, ExecutionReport
from desk.trading.book.models import Execution, Maturity, Quote
from desk.trading.book.valuation import (
    FirstCouponNeeded,
    accrued_on,
    bond_of,
    events_of,
    is_possible_par,
    price_of,
    settlement_of,
)

# The spec's. Each is the yield that was bid, if the price is right.
_YIELD_TYPES = ("", "ATISSUE", "CALL", "MATURITY", "WORST")
# Named, not imported: the book may not import allocations.
_SINCE_RELEASE = "desk.posttrade.allocations.changes.breaks_of"

Found = Iterator[tuple[str, str]]


def find(execution: Execution) -> dict[str, str]:
    """Each break's word, with the sentences that explain it."""
    found: dict[str, str] = {}
    for word, sentence in _all(execution):
        found[word] = f"{found[word]} {sentence}" if word in found else sentence
    return found


def _all(execution: Execution) -> Found:
    quote, report = execution.quote, execution.report
    if not quote:
        yield "unmatched", "It is linked to no quote."
    if not execution.is_fill:
        return
    yield from report.doubts
    yield from _kind_of_trade(report)
    yield from _figures(report)
    yield from _money(execution)
    if execution.approved_by:
        yield from import_string(_SINCE_RELEASE)(execution).items()
    if quote:
        yield from _against_quote(report, quote)
        yield from _price(execution, quote.maturity)
        if not execution.settled_by:
            yield from _other_security(report, quote.maturity)
        yield from (("terms", sentence) for sentence in _changed_terms(report, quote.maturity))
        if quote.executions.filter(current=True, status="filled").exclude(pk=execution.pk).exists():
            yield "duplicate", "Another order also fills this quote."


def _kind_of_trade(report: ExecutionReport) -> Found:
    if report.cusip and not is_cusip(report.cusip):
        yield "cusip", f"{report.cusip} is not a valid CUSIP."
    if report.side not in ("", "sell"):
        said = "It says that the venue bought" if report.side == "buy" else f"Its side is {report.side}"
        yield "side", f"{said}. The venue is the seller."
    if report.currency not in ("", DOLLARS):
        yield "currency", f"It is in {report.currency}. The desk books dollars."
    if report.product not in ("", "municipal"):
        yield "security", f"Its product is {report.product}, not municipal."
    if report.yield_type not in _YIELD_TYPES:
        yield "yield", f"Its yield is of the type {report.yield_type}, which is not the one that is bid."


def _figures(report: ExecutionReport) -> Found:
    if report.leaves:
        yield "par", f"It leaves {amount(report.leaves)} open, though a quote is all or none."
    for name, day in (("trade date", report.trade_date), ("dated date", report.dated_date)):
        if report.settlement_date and day and report.settlement_date < day:
            yield "terms", f"It settles on {_shown(report.settlement_date)}, before its {name}, {_shown(day)}."
    if report.price is not None and report.gross is not None:
        right = report.par * report.price / 100
        if abs(report.gross - right) > CENT:  # a cent either way is rounding
            yield "gross", f"The gross amount is {amount(report.gross, 2)}; par times price is {right:,.2f}."


def _money(execution: Execution) -> Found:
    report = execution.report
    try:
        cost = principal(report.par, price_of(execution))
    except CannotPrice as error:
        yield (
            "price" if is_possible_par(report.par) else "par",
            f"It cannot be released until it is corrected: {error}.",
        )
        return
    try:
        accrued = accrued_on(execution)
    except CannotPrice as error:
        if isinstance(error, FirstCouponNeeded) or report.accrued is not None or report.net_money is not None:
            yield "accrued", f"The accrued interest cannot be worked out: {error}."
        return
    if report.accrued is not None and abs(report.accrued - accrued) > CENT:
        yield "accrued", f"The accrued interest is {amount(report.accrued, 2)}; the terms give {accrued:,.2f}."
    if report.net_money is not None and abs(report.net_money - cost - accrued) > CENT:
        yield "net", f"The net money is {amount(report.net_money, 2)}; the terms give {cost + accrued:,.2f}."


def _against_quote(report: ExecutionReport, quote: Quote) -> Found:
    terms = quote.maturity.terms
    for name, par in (("Par", report.par), ("The order's par", report.order_par)):
        if par is not None and (why := quote.maturity.rules.par_break(quote, par)):
            yield "par", f"{name} {why}"
            break
    if why := quote.maturity.rules.yield_break(quote, report.yield_):
        yield "yield", why
    if quote.coupon is not None and report.coupon != quote.coupon:
        yield "terms", f"The coupon is {_shown(report.coupon)}, and was {rate(quote.coupon)} when it was ordered."
    if not report.currency and terms.currency not in ("", DOLLARS):
        yield "currency", f"Its request was in {terms.currency}. The desk books dollars."


def _other_security(report: ExecutionReport, maturity: Maturity) -> Found:
    """A CUSIP alone shows nothing, since the request had none."""
    named = set(report.security.identifiers) if report.security else set()
    if named.isdisjoint(maturity.identifiers) and (others := named - {report.cusip}):
        yield "security", f"It names {', '.join(sorted(others))}; the quote was for {maturity.security_id}."


def _price(execution: Execution, maturity: Maturity) -> Found:
    report = execution.report
    try:
        bond, price = bond_of(maturity, report), price_of(execution)
    except CannotPrice:
        return  # a break already, as is a missing yield
    if report.yield_ is None or (price == PAR and (report.yield_ == bond.coupon or bond.variable_rate)):
        return
    try:
        right = price_from_yield(bond, settlement_of(execution), report.yield_).price
    except CannotPrice as error:
        yield "price", f"The price cannot be checked: {error}"
        return
    # A price that comes from a gross amount carries that amount's rounding.
    if price.quantize(THOUSANDTH, ROUND_HALF_UP if report.price is None else ROUND_DOWN) != right:
        assuming = "" if bond.calls else ", assuming no calls"
        assuming += "" if bond.coupons_a_year else f", with all interest at maturity, counted {bond.day_count}"
        yield "price", f"The price is {rate(price)}; a yield of {rate(report.yield_)} gives {rate(right)}{assuming}."


def _changed_terms(report: ExecutionReport, maturity: Maturity) -> Iterator[str]:
    deal, terms = maturity.deal, maturity.terms
    dated, settles = deal.dated_date or terms.dated_date, deal.settlement_date or terms.settlement_date
    reported_tender, requested_tender = (
        next(iter(events_of("tender", one.redemptions)), Call(None, None)) for one in (report, terms)
    )
    # Each term's versions, with the one that is booked first.
    versions: dict[str, tuple[Any, ...]] = {
        "maturity date": (report.maturity_date, maturity.typed_date),
        "dated date": (report.dated_date, dated),
        "settlement date": (report.settlement_date, settles),
        "coupon": (report.coupon, terms.coupon),
        "coupon type": (report.coupon_type, terms.coupon_type),
        "security type": (report.security_type, terms.security_type),
        "CUSIP": (report.cusip, maturity.typed_cusip),
        "call schedule": tuple(events_of("call", one.redemptions) for one in (report, terms)),
        "tender date": (reported_tender.date, requested_tender.date, deal.tender_date),
        "tender price": (reported_tender.price, requested_tender.price, deal.tender_price),
        "interest": (report.frequency, terms.frequency, deal.frequency),
        "day count": (report.day_count, terms.day_count, deal.day_count),
    }
    for name, said in versions.items():
        if (known := list(dict.fromkeys(one for one in said if one not in (None, "", ()))))[1:]:
            yield f"The {name} is {_shown(known[0])}, not {_shown(known[1])}."
        elif known and not said[0] and name in ("dated date", "settlement date"):
            # With the date in it, a later change to the deal's terms undoes the approval.
            yield f"It gives no {name}, so its money rests on the deal's, {_shown(known[0])}."


def _shown(term: object) -> str:
    match term:
        case date():
            return f"{term:%m/%d/%Y}"
        case Decimal():
            return rate(term)
        case int():
            return f"paid {FREQUENCIES[term]}"
        case tuple():
            return " and ".join(f"{_shown(call.date)} at {_shown(call.price)}" for call in term)
        case _:
            return str(term or "unknown")
