"""Locking deals. A deal's row is the lock for everything in it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from desk.common.context import setting
from desk.common.errors import NotFound
from desk.common.locks import Busy
from desk.trading.book.models import Deal
from desk.trading.book.queries import DEALS

_LOCKING = "FROM book_deal d WHERE id = ANY(%s) ORDER BY id FOR NO KEY UPDATE"


@dataclass
class Avoided:
    deals: Collection[int]
    # Every deal that was asked for, whether or not it was had.
    wanted: set[int] = field(default_factory=set)


_avoided: ContextVar[Avoided | None] = ContextVar("avoided", default=None)


@contextmanager
def avoiding(deal_ids: Collection[int]) -> Iterator[Avoided]:
    """Inside, these deals count as locked by someone else. So the gateway keeps a deal's messages in order."""
    with setting(_avoided, avoided := Avoided(deal_ids)):
        yield avoided


def lock_deal(deal_id: int) -> Deal:
    return lock_deals([deal_id])[0]


def lock_deals(deal_ids: Collection[int]) -> list[Deal]:
    """The id of a merged deal locks the deal that it was merged into."""
    if avoided := _avoided.get():
        avoided.wanted.update(deal_ids)
        if any(deal_id in avoided.deals for deal_id in deal_ids):
            raise Busy("An earlier message is waiting for this deal.")
    deals = DEALS.select(_LOCKING, list(deal_ids))
    if missing := set(deal_ids) - {deal.pk for deal in deals}:
        raise NotFound(f"There is no deal {min(missing)}.")
    return list(dict.fromkeys(lock_deal(deal.merged_into_id) if deal.merged_into_id else deal for deal in deals))


def lock_free_deals(deal_ids: Collection[int]) -> list[Deal]:
    """Those that nobody else holds. It never waits."""
    avoided = _avoided.get()
    free = [deal_id for deal_id in deal_ids if not avoided or deal_id not in avoided.deals]
    return DEALS.select(f"{_LOCKING} SKIP LOCKED", free) if free else []
