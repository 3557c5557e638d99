"""One maturity's own calls, as they are typed and stored: `06/01/2034 @ 102; 06/01/2036 @ 100`, or `none`."""

import re
from collections.abc import Sequence
from functools import lru_cache

from desk.bonds.terms import Call
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.trading.book.quoting import typed_values

NOT_CALLABLE = "none"
MOST_CALLS = 20

_AT = re.compile(r"@|\bat\b", re.IGNORECASE)


def calls_text(calls: Sequence[Call]) -> str:
    """A date or a price that is not known is a question mark, which must be filled in before it can be read."""
    steps = [
        (f"{call.date:%m/%d/%Y}" if call.date else "?", plain(call.price) if call.price else "?") for call in calls
    ]
    return "; ".join(map(" @ ".join, steps)) or NOT_CALLABLE


@lru_cache(maxsize=1000)
def read_calls(text: str) -> tuple[Call, ...]:
    if text.strip().lower() in (NOT_CALLABLE, "nc", "non-callable"):
        return ()
    steps = [_AT.split(step) for step in text.split(";") if step.strip()]
    if not 0 < len(steps) <= MOST_CALLS or any(len(step) != 2 for step in steps):
        raise typed_values.BadValue(
            f"calls {quoted(text)} must be like 06/01/2034 @ 102; 06/01/2036 @ 100, or {NOT_CALLABLE}"
        )
    prices = {typed_values.read_date(day): typed_values.read_call_price(price) for day, price in steps}
    if len(prices) < len(steps):
        raise typed_values.BadValue(f"calls {quoted(text)} has one date twice")
    return tuple(Call(day, prices[day]) for day in sorted(prices))
