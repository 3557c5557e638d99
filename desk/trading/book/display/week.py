"""The deals that are only planned, and which of the real ones each may be."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from desk.common.clock import market_date
from desk.common.memo import shared
from desk.sheets.states import state_code
from desk.trading.book import queries
from desk.trading.book.display.summaries import Summary
from desk.trading.book.models import Deal

# A sale that slips stays on the board for this long.
KEPT_FOR = timedelta(days=5)
MOST_PLANNED = 500
_USUAL_WORDS = {"the", "of", "and", "city", "county", "town", "state", "no", "district", "authority", "school", "isd"}


class Planned(NamedTuple):
    deal: Deal
    day: date
    # Real deals that may be this one.
    likely: list[Deal]


@shared
def planned_deals(now: datetime) -> list[Deal]:
    current = "d.is_planned AND d.merged_into_id IS NULL AND d.closes_at > %s ORDER BY d.closes_at, d.id LIMIT %s"
    return queries.deals_where(current, now - KEPT_FOR, MOST_PLANNED)


def week_ahead(active: Iterable[Summary], now: datetime) -> list[Planned]:
    unjoined = [one for one in active if one.deal.planned_size is None]
    return [
        Planned(
            plan,
            market_date(plan.closes_at),
            [one.deal for one in unjoined if may_be(plan, one.deal.issuer, one.due_in)],
        )
        for plan in planned_deals(now)
    ]


def may_be(plan: Deal, issuer: str, due_in: datetime | None) -> bool:
    """By its name. A FIX request has none, so it goes by its day."""
    if issuer:
        return are_namesakes(plan.issuer, issuer)
    return due_in is not None and market_date(plan.closes_at) == market_date(due_in)


def are_namesakes(one: str, other: str) -> bool:
    """A calendar shortens names, so the telling words of one need only be among the other's."""
    fewer, more = sorted((_telling_words(one), _telling_words(other)), key=len)
    return bool(fewer) and fewer <= more


@lru_cache(maxsize=2000)
def _telling_words(name: str) -> frozenset[str]:
    words = frozenset(re.findall(r"\w+", name.casefold())) - _USUAL_WORDS
    return frozenset(word for word in words if not state_code(word)) or words
