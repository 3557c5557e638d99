"""A scale as it is typed, and which of a deal's maturities each of its lines is."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from desk.common.errors import Invalid, Problem
from desk.trading.book.actions.deals import LINE_TERMS
from desk.trading.book.models import Maturity
from desk.trading.book.quoting import typed_values
from desk.trading.book.scale_versions import Level

MOST_LINES = 500
_READERS = LINE_TERMS | {
    "typed_date": typed_values.read_date,
    "coupon": lambda text: typed_values.read_coupon(text) if text.strip() else None,
}


@dataclass(frozen=True)
class ScaleLine:
    # What a problem calls it.
    row: str
    # By the names in `LINE_TERMS`, and `coupon`.
    texts: Mapping[str, str]
    # Set where it is known to be that maturity.
    security_id: str = ""
    values: dict[str, Any] = field(default_factory=dict)

    @property
    def day(self) -> date:
        day: date = self.values["typed_date"]
        return day

    @property
    def coupon(self) -> Decimal | None:
        return self.values.get("coupon")

    @property
    def level(self) -> Level:
        return Level(self.coupon, self.values.get("scale_yield"), self.values.get("par_offered"))

    @property
    def terms(self) -> dict[str, str]:
        return {name: text for name, text in self.texts.items() if name in LINE_TERMS}


def read_lines(lines: Sequence[ScaleLine]) -> None:
    """Fills in their `values`, or raises with every bad cell."""
    if len(lines) > MOST_LINES:
        raise Invalid(f"A deal has at most {MOST_LINES} maturities, and this has {len(lines):,}.")
    problems = []
    for line in lines:
        for name, text in {"typed_date": "", **line.texts}.items():
            try:
                line.values[name] = _READERS[name](text)
            except typed_values.BadValue as error:
                problems.append(Problem(name, str(error), line.row))
    if problems:
        raise Invalid(problems=problems)


def match(lines: Sequence[ScaleLine], maturities: Sequence[Maturity]) -> dict[str, Maturity]:
    """By row. A line with another coupon is the same maturity only if nothing else is left on its date."""
    found: dict[str, Maturity] = {}

    def pair(of_line: Callable[[ScaleLine], Hashable], of: Callable[[Maturity], Hashable], *, alone: bool) -> None:
        left = [line for line in lines if line.row not in found]
        for line in left:
            key = of_line(line)
            free = [one for one in maturities if key and of(one) == key and one not in found.values()]
            if free and not (alone and (free[1:] or sum(of_line(other) == key for other in left) > 1)):
                found[line.row] = free[0]

    pair(lambda line: line.security_id, lambda one: one.security_id, alone=False)
    pair(lambda line: line.values.get("typed_cusip"), lambda one: one.known_cusip, alone=False)
    pair(lambda line: (line.day, line.coupon), lambda one: (one.typed_date, one.terms.coupon), alone=False)
    pair(lambda line: line.day, lambda one: None if one.withdrawn else one.typed_date, alone=True)
    return found
