"""An admin's actions: ask a dealer for its trades, or store a sheet of them."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.refs import new_ref
from desk.common.words import counted
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import lanes
from desk.core.venues.models import Venue
from desk.posttrade.dealers import delivery
from desk.posttrade.reconciliation.messages import Trade, TradeRequest
from desk.posttrade.reconciliation.models import Entry, TradeList, dump_trade


def draft_list(*, admin: User, venue: Venue, trade_date: date, file_name: str, ref: str) -> TradeList:
    """Checked, but not stored."""
    _check(admin, trade_date)
    source = TradeList.Source.UPLOADED if file_name else TradeList.Source.PASTED
    how = {"source": source, "file_name": file_name, "made_by": admin.username}
    return TradeList(venue=venue, trade_date=trade_date, ref=ref, **how)


def _check(admin: User, trade_date: date) -> None:
    admin.require(Role.ADMIN)
    if trade_date > clock.market_date(clock.now()):
        raise Invalid(problems=[Problem("trade_date", f"The trade date, {trade_date:%m/%d/%Y}, is in the future.")])


@transaction.atomic
def ask_for_trades(*, admin: User, venue: Venue, trade_date: date) -> TradeList:
    """While an earlier request is still awaited, that one is returned."""
    _check(admin, trade_date)
    lanes.lock_post_trade(venue)
    if not (venue.post_trade and venue.configured):
        raise Conflict(f"{venue} takes no post-trade messages over FIX. Upload or paste its trades.")
    return send_request(venue=venue, trade_date=trade_date, actor=admin)


def send_request(*, venue: Venue, trade_date: date, actor: object) -> TradeList:
    """The caller holds the venue's post-trade lock."""
    now, which = clock.now(), {"venue": venue, "trade_date": trade_date, "source": TradeList.Source.ASKED}
    earlier = TradeList.objects.filter(**which).order_by("id").last()
    if earlier and earlier.progress(now).awaited:
        return earlier
    asked = TradeList.objects.create(ref=new_ref(now, "T"), made_by=str(actor), **which)
    delivery.send(venue, asked.subject, [TradeRequest(asked.ref, trade_date)])
    audit.record(actor=actor, action="ask_for_trades", subject=asked.subject, text=f"Asked for {asked}")
    announce(asked.subject)
    return asked


@transaction.atomic
def store_sheet(*, admin: User, draft: TradeList, trades_by_row: Mapping[int, Trade]) -> TradeList:
    admin.require(Role.ADMIN)
    lanes.lock_post_trade(draft.venue)
    if stored := TradeList.objects.filter(ref=draft.ref).first():
        return stored
    draft.save()
    Entry.objects.bulk_create(
        Entry(trade_list=draft, place=row, stated=dump_trade(trade)) for row, trade in trades_by_row.items()
    )
    text = f"{draft.get_source_display()} {draft}: {counted(len(trades_by_row), 'trade')}"
    audit.record(actor=admin, action="store_trades", subject=draft.subject, text=text)
    announce(draft.subject)
    return draft
