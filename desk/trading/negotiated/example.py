"""A made-up pricing wire, for the demo."""

from datetime import datetime, timedelta
from decimal import Decimal

from desk.common.clock import MARKET_ZONE

_TAKEDOWNS = ("0.10", "0.15", "1/4", "3/8")


def example_wire(issuer: str, orders_until: datetime, *, lower_by: int = 0, years: int = 15) -> str:
    """`lower_by` is a repricing, in basis points, of the longer half."""
    until = orders_until.astimezone(MARKET_ZONE)
    dated = until.date() + timedelta(days=21)
    first, rows, size = dated.year + 2, [], 0
    for place in range(years):
        thousands, coupon = 1200 + 65 * place, "5.00" if place < 10 else "4.00"
        yield_ = Decimal(255 + 7 * place - (lower_by if 2 * place >= years else 0)) / 100
        rows.append(
            f"08/01/{first + place}  {thousands:>9,}M     {coupon}%     {yield_:.2f}  "
            f"{_TAKEDOWNS[min(place // 4, 3)]:>8}"
        )
        size += thousands * 1000
    table = "\n".join(rows)
    return f"""RE: $ {size:,}*
{issuer.upper()}
GENERAL OBLIGATION BONDS, SERIES {dated.year}A (TAX-EXEMPT)

(A MADE-UP DEAL)

  MOODY'S: Aa2 (Stable)                   S&P:   AA

  DATED:{dated:%m/%d/%Y}   FIRST COUPON:02/01/{first - 1}
  DUE: 08/01
                                          ADD'L
                                          TAKEDOWN
MATURITY      AMOUNT*    COUPON    PRICE  ( Pts )
{table}

CALL FEATURES:  Optional call in 08/01/{first + 8} @ 100.00

Order period until {until:%-I:%M %p}, Eastern, {until:%A, %m/%d/%y}.

PRIORITY OF ORDERS AS FOLLOWS:
1. Net Designated
2. Member

Delivery is expected on {dated:%B %-d, %Y}.

By: Made-up Securities   New York, NY
"""
