"""The made-up sales that the benchmark's venue announces, and the bids on them."""

import itertools
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from fixgateway.protocol.wire import timestamp

MATURITIES = 30
PAR = 1_005_000
FIRM_SECONDS = 3600

_serials = itertools.count(1)
_TODAY = date.today()  # noqa: DTZ011
SETTLEMENT = _TODAY + timedelta(days=14)
_CALL = f"864=1|865=2|866={_TODAY.year + 10}0601|867=100"


@dataclass(frozen=True)
class Sale:
    serial: int
    due_in: datetime
    maturities: int = MATURITIES

    @classmethod
    def new(cls, maturities: int = MATURITIES, due_in: datetime | None = None) -> "Sale":
        return cls(next(_serials), due_in or datetime.now(UTC) + timedelta(hours=2), maturities)

    @property
    def ref(self) -> str:
        return f"R{self.serial}"

    def security(self, place: int) -> str:
        return f"{self.ref}-{place}"

    def request(self) -> str:
        return "|".join([f"35=R|131={self.ref}|146={self.maturities}", *map(self._entry, range(self.maturities))])

    def bid(self, place: int) -> dict[str, str]:
        """On a rising curve that differs from sale to sale, so that no price is known already."""
        thousandths = 2500 + 50 * place + self.serial % 997
        return {"security_id": self.security(place), "par": str(PAR), "yield": f"{thousandths / 1000:.3f}"}

    def bids(self) -> list[dict[str, str]]:
        return [self.bid(place) for place in range(self.maturities)]

    def _entry(self, place: int) -> str:
        name = self.security(place)
        return (
            f"55={name}|48={name}|22=Y|454=1|455=F{name}|456=S|460=11|167=GO|1946=1|223={4 + self.serial % 8 / 8}"
            f"|{_CALL}|537=2|54=2|63=7|64={SETTLEMENT:%Y%m%d}|232=1|233=TRDVAR|234=10|692=10"
            f"|1914={timestamp(self.due_in)}|1629={FIRM_SECONDS}|1916=0"
        )


def matures_on(place: int) -> date:
    return date(_TODAY.year + 2 + place, 6, 1)


def cover(request_ref: str, quote_ref: str) -> str:
    return f"35=AJ|693=A{quote_ref}|694=4|131={request_ref}|117={quote_ref}"
