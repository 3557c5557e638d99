"""Placing and amending quotes."""

import secrets
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any
from weakref import WeakValueDictionary

from django.db import transaction

from desk.common import sql
from desk.common.errors import Conflict, Invalid
from desk.common.refs import new_ref
from desk.common.wait_queue import place_in
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.people.rates import TooOften
from desk.core.venues import outbox
from desk.trading.book.actions.withdrawing import ask_to_cancel, too_late
from desk.trading.book.actions.work import working_on
from desk.trading.book.digests import batch_digest
from desk.trading.book.messages import Bid
from desk.trading.book.models import Batch, Quote, Share, Statement
from desk.trading.book.quoting.checking import CheckedQuote, Line, check_lines, require_confirmations
from desk.trading.book.risk.limit_editor import SUBJECT as LIMITS
from desk.trading.book.risk.limits import hold_shared_limits, limits_for, require_room
from desk.trading.book.risk.open_exposure import stored_worth

MAX_KEY_LENGTH = 255
# In one process. Well under the pool's size, so that a rush leaves connections for cancels and pages.
PLACED_AT_ONCE = 4
WAIT_SECONDS = 60

_placing = threading.Semaphore(PLACED_AT_ONCE)
# A line for each deal comes first, so that a locked deal takes only one of those places.
_by_deal: WeakValueDictionary[int, threading.Semaphore] = WeakValueDictionary()


def place_quotes(
    *, trader: User, deal_id: int, lines: Sequence[Line], key: str = "", typed: bool = False
) -> list[Quote]:
    """Queue all the lines or none. The same `key` again returns the same quotes and sends nothing."""
    trader.require(Role.TRADER)
    if len(key) > MAX_KEY_LENGTH:
        raise Invalid(f"The idempotency key is longer than {MAX_KEY_LENGTH} characters.")
    if typed:
        # A page already holds the deal's lock, which the programs ahead of it in the line may be waiting for.
        return _place(trader, deal_id, lines, key, typed)
    own_line = _by_deal.setdefault(deal_id, threading.Semaphore())
    refusal = TooOften("Too many quotes are waiting. None of these was placed.", 1)
    with place_in(own_line, WAIT_SECONDS, refusal), place_in(_placing, WAIT_SECONDS, refusal):
        return _place(trader, deal_id, lines, key, typed)


@transaction.atomic
def _place(trader: User, deal_id: int, lines: Sequence[Line], key: str, typed: bool) -> list[Quote]:
    digest = batch_digest(deal_id, lines)
    with working_on(deal_id, trader, narrowly=True) as work:
        batch = _batch(trader, key, digest)
        if batch.digest != digest:
            raise Invalid("This idempotency key has been used for other quotes.")
        if key and (placed := list(work.quotes().filter(batch=batch))):
            return placed
        limits = limits_for(trader)
        orders = check_lines(trader, work.deal, lines, limits, work.now, typed=typed)
        replaced = [order.replaces for order in orders if order.replaces]
        ask_to_cancel(work, replaced, "amended")
        quotes = [_new_quote(order, batch, work.now) for order in orders]
        _write_statements(orders, quotes)
        sql.insert_objects(quotes)
        work.touched.update(quote.maturity_id for quote in quotes)
        work.deal.rules.send([_outbox_row(quote) for quote in quotes])
        audit.record_all(entry for pair in zip(quotes, orders, strict=True) for entry in _audit(*pair))
        sql.update([order.maturity for order in orders if order.maturity.declined], declined=False)
        # Last, since traders on other deals wait for this lock until the commit.
        now = hold_shared_limits(trader, limits) or work.now
        if late := [
            too_late(order.maturity) for order in orders if not work.deal.rules.takes_orders(order.maturity, now)
        ]:
            raise Conflict(problems=late)
        require_room(limits, trader, work.deal, amending=bool(replaced))
        require_confirmations(lines, orders)
        return quotes


def _batch(trader: User, key: str, digest: str) -> Batch:
    if key:
        return Batch.objects.get_or_create(trader=trader, key=key, defaults={"digest": digest})[0]
    sql.insert_objects([batch := Batch(trader=trader, key=secrets.token_hex(16), digest=digest)])
    return batch


def _new_quote(order: CheckedQuote, batch: Batch, now: datetime) -> Quote:
    return Quote(
        ref=new_ref(now),
        maturity=order.maturity,
        batch=batch,
        trader=batch.trader,
        par=order.par,
        bid_yield=order.yield_,
        replaces=order.replaces,
        created_at=now,
        spread=order.spread,
        scale_yield=order.maturity.scale_yield,
        coupon=order.maturity.terms.coupon if order.maturity.by_hand else None,
        **stored_worth(order.maturity, order.par, order.yield_),
    )


def _write_statements(orders: Sequence[CheckedQuote], quotes: Sequence[Quote]) -> None:
    meant_for = defaultdict(list)
    for order, quote in zip(orders, quotes, strict=True):
        if order.intention:
            meant_for[order.intention].append(quote)
    for intention, own in meant_for.items():
        statement = intention.statement or Statement.objects.create(
            text=intention.text, digest=intention.digest, trader=own[0].trader, made_at=own[0].created_at
        )
        if not intention.statement:
            weights = intention.weights.items()
            sql.insert(Share, [{"statement_id": statement.pk, "account_id": one.pk, "weight": w} for one, w in weights])
        for turn, quote in enumerate(own, intention.next_turn()):
            quote.statement, quote.turn = statement, turn


def _outbox_row(quote: Quote) -> dict[str, Any]:
    request, terms = quote.maturity.request, quote.maturity.terms
    bid = Bid(
        request_id=request.ref,
        quote_id=quote.ref,
        security=terms.security,
        par=quote.par,
        yield_=quote.bid_yield,
        quote_type=terms.quote_type,
        coupon_type=terms.coupon_type,
        coupon=terms.coupon,
    )
    return outbox.prepare(bid, venue_id=request.venue_id, subject=quote.subject, not_after=terms.due_in)


def _audit(quote: Quote, order: CheckedQuote) -> Iterator[dict[str, Any]]:
    actor, amends = quote.trader.username, f", in place of {quote.replaces.bid}" if quote.replaces else ""
    amends += f", for {quote.statement.text[:200]}" if quote.statement else ""
    after = {"status": quote.status, "par": quote.par, "yield": quote.bid_yield}
    yield audit.entry(
        actor,
        "quote",
        quote.subject,
        f"{'Ordered' if quote.maturity.by_hand else 'Quoted'} {quote.bid}{amends}",
        after=after,
    )
    for caution in order.cautions:
        # Once for the quote's timeline, and once where an admin sees all of them together.
        for subject, about in ((quote.subject, ""), (LIMITS, f" (quote {quote.ref})")):
            text = f"Confirmed that {caution.text}{about}"
            yield audit.entry(actor, "override", subject, text, after={"kind": caution.kind})
