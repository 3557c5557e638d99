"""A scale's columns, and which of its headings speak of the desk's own orders rather than of the deal."""

import re
from typing import Literal

from desk.sheets.schema import Schema
from desk.sheets.tables import Table
from desk.sheets.term_bonds import read_term_bond
from desk.sheets.terms import LABELS
from desk.sheets.value_kinds import scale_headings

Side = Literal["orders", "deal"]

_DEAL_NAMES = {
    "maturity": "Maturity, Maturity Date, Maturities, Stated Maturity, Mat, Mat Date, Mty, Mty Date, Due, Due Date, "
    "Maturing, Maturity Year, Year of Maturity, Year, Years, Yr, Date, Payment Date",
    "identifier": "CUSIP, CUSIP No, CUSIP Number, CUSIP9, Security ID, Identifier, FIGI, ALID, Venue ID, Security, ID, "
    "CUSIP Suffix, CUSIP Base",
    "par": "Par, Par Amount, Par Amt, Par Value, Amount, Amounts, Amt, Principal Amount, Principal Amounts, Principal, "
    "Size, Quantity, Qty, Face, Face Amount, Face Value, Maturity Value, Par Offered, Amount Offered",
    "coupon": "Coupon, Coupon Rate, Cpn, Coupons, Interest Rate, Int Rate, Rate, Rate of Interest",
    "yield": "Yield, Yld, Yields, Reoffering Yield, Reoffered Yield, Offering Yield, Initial Yield, "
    "Initial Reoffering Yield, Initial Offering Yield, Scale Yield, Yield to Worst, YTW, YTM, Yield to Maturity",
    "price": "Price, Price/Yield, Yield/Price, Price or Yield, Yield or Price, Reoffering Price, Offering Price, "
    "Dollar Price, Px, Reoffered, Reoffering",
    "spread": "Spread, Sprd, Spd, Spread to MMD, Spread to BVAL, Spread to AAA, Spread to Curve, "
    "Spread to Benchmark, MMD Spread, BVAL Spread",
    "call_date": "Call Date, First Call Date, Optional Call Date, Next Call Date, First Call, Par Call Date",
    "call_price": "Call Price",
}
_OURS = ("Our", "My", "Our Order", "My Order", "Our Bid", "My Bid", "Order", "Bid")
# What may follow one of those words, and then the names that stand alone.
_ORDER_NAMES = {
    "par": (
        "Size, Amount, Amt, Par, Par Amount, Quantity, Qty, Face",
        "Order, Orders, Our Order, Our Orders, My Order, My Orders, Ordered, Order Total, Total Order, Firm Order, "
        "Client Order, Desk Order, Our Interest, My Interest, Our Indication, My Indication",
    ),
    "yield": ("Yield, Yld, Limit, Level", "Bid, Our Bid, My Bid, Limit, Limit Yield, Yield Limit"),
    "price": ("Price, Px", "Limit Price"),
    "spread": ("Spread, Sprd", "Limit Spread"),
}
_SAYS_OURS = re.compile(r"our|my|bid|.*(?:order|limit)", re.IGNORECASE)
_SINKING_FUND = re.compile(r"sinking fund|mandatory (?:redemption|sinker)|\bsinkers?\b", re.IGNORECASE)


def scale_schema(side: Side) -> Schema:
    """Where two headings name one column, that of `side` wins."""
    columns = {column: names.split(", ") for column, names in _DEAL_NAMES.items()}
    for column, (endings, alone) in _ORDER_NAMES.items():
        ours = [f"{word} {ending}" for word in _OURS for ending in endings.split(", ")] + alone.split(", ")
        # "Orders" may be the whole market's, so a heading that says Our or My wins.
        ours.sort(key=lambda name: not name.startswith(("Our ", "My ")))
        columns[column] = ours + columns[column] if side == "orders" else columns[column] + ours
    return Schema(
        columns,
        required=[("maturity", "identifier"), ("par", "coupon", "yield", "price", "spread")],
        numeric=True,
        rates=("coupon", "yield", "price", "call_price"),
        labels=LABELS,
        schedule=_SINKING_FUND,
        unheaded=scale_headings,
        sentence=read_term_bond,
    )


def says_ours(heading: str) -> bool:
    return bool(_SAYS_OURS.match(heading.strip("*( ")))


def sides_of(table: Table) -> dict[Side, dict[str, str]]:
    sides: dict[Side, dict[str, str]] = {"orders": {}, "deal": {}}
    for column, heading in [*table.headings.items(), *((column, text) for text, column in table.passed_over.items())]:
        if column in _ORDER_NAMES:
            sides["orders" if says_ours(heading) else "deal"].setdefault(column, heading)
    return sides
