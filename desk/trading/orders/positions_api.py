from datetime import date
from typing import Any, Self

from django.http import HttpRequest
from ninja import Router
from pydantic import BaseModel

from desk.common import clock
from desk.common.api import Number, Page, Text
from desk.trading.orders.positions import DayPosition, incomplete_venues, positions

router = Router(tags=["orders"])


class PositionOut(BaseModel):
    venue: str
    symbol: str
    bought: Number
    sold: Number
    net: Number
    average_buy_price: Number | None
    average_sell_price: Number | None
    working_buy: Number
    working_sell: Number
    working_buy_cash: Number
    working_sell_cash: Number
    unknown_order_trades: int
    inferred_trades: int
    unpriced_trades: int
    sideless_trades: int
    unverified_orders: int
    # Why it may lack trades.
    incomplete: str | None

    @classmethod
    def of(cls, position: DayPosition) -> Self:
        buys, sells = position.buys, position.sells
        return cls(
            venue=position.venue,
            symbol=position.symbol,
            bought=buys.traded,
            sold=sells.traded,
            net=position.net,
            average_buy_price=buys.average_price,
            average_sell_price=sells.average_price,
            working_buy=buys.working,
            working_sell=sells.working,
            working_buy_cash=buys.working_cash,
            working_sell_cash=sells.working_cash,
            unknown_order_trades=position.unknown,
            inferred_trades=position.inferred,
            unpriced_trades=position.unpriced,
            sideless_trades=position.sideless,
            unverified_orders=position.unverified,
            incomplete=position.incomplete or None,
        )


class PositionsOut(Page[PositionOut]):
    # Where a restore may have lost whole orders, so that a symbol may be missing from the list.
    incomplete_venues: list[str]


@router.get("/positions", response=PositionsOut)
def list_positions(
    request: HttpRequest, day: date | None = None, venue: Text = "", symbol: Text = ""
) -> dict[str, Any]:
    """One trade date's direct orders, by venue and symbol. Today's unless `day` is given."""
    today = clock.market_date(clock.now())
    found = positions(day or today, today, venue=venue, symbol=symbol)
    items = [PositionOut.of(position) for position in found]
    return {"items": items, "count": len(items), "incomplete_venues": incomplete_venues(day or today, venue)}
