"""Each exchange's open orders beside its limits."""

from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from desk.core.live.regions import region
from desk.core.people.models import AuditEntry
from desk.core.venues.models import Venue
from desk.trading.orders import exact
from desk.trading.orders.limits.actions import SUBJECT
from desk.trading.orders.limits.checking import applying
from desk.trading.orders.limits.market import FILLS_COUNT_FOR, limit_currency
from desk.trading.orders.limits.models import Limit, ReferencePrice
from desk.trading.orders.limits.valuation import ValuedOrder, held_at
from desk.trading.orders.queries import exchanges

AUDIT_ROWS = 12
_CENT = Decimal("0.01")


@dataclass(frozen=True)
class Usage:
    """To two decimals, rounded so as never to show more room than there is."""

    name: str
    held: list[ValuedOrder]
    limit: Decimal | None

    @property
    def unpriced(self) -> int:
        return sum(one.value is None for one in self.held)

    @property
    def value(self) -> Decimal:
        return exact.total(one.value for one in self.held if one.value).quantize(_CENT, ROUND_CEILING, exact.EXACT)

    @property
    def room(self) -> Decimal:
        return exact.EXACT.subtract(self.limit or 0, self.value).quantize(_CENT, ROUND_FLOOR, exact.EXACT)

    @property
    def over(self) -> Decimal:
        return max(self.room.copy_negate(), Decimal(0))


@region("orderlimits", "trading/orders/limits_live.html", follows=["order", "venues", SUBJECT])
def order_limits(_argument: str, now: datetime) -> dict[str, Any]:
    return {
        "exchanges": [_exchange(venue, now) for venue in exchanges()],
        "days": FILLS_COUNT_FOR.days,
        "timeline": list(AuditEntry.objects.filter(subject=SUBJECT).order_by("-id")[:AUDIT_ROWS])[::-1],
    }


def _exchange(venue: Venue, now: datetime) -> dict[str, Any]:
    rows, held = list(Limit.objects.filter(venue=venue).select_related("trader")), held_at(venue, now)
    limits = applying(rows, None)
    usages = [Usage("The desk", held, limits.get(Limit.Kind.DESK))]
    traders = {one.order.trader for one in held} | {row.trader for row in rows if row.trader}
    for trader in sorted(traders, key=str):
        own = [one for one in held if one.order.trader == trader]
        usages.append(Usage(str(trader), own, applying(rows, trader.pk).get(Limit.Kind.TRADER)))
    return {
        "venue": venue,
        "currency": limit_currency(venue),
        "missing_rates": sorted({one.lacks_rate for one in held if one.lacks_rate}),
        "has_limits": bool(rows),
        "limits": [(kind.label, limits.get(kind)) for kind in Limit.Kind],
        "usages": usages,
        "references": ReferencePrice.objects.filter(venue=venue).order_by("symbol"),
    }
