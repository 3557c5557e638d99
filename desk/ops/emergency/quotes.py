"""Quotes as the kill switch lists them."""

from datetime import datetime

from django.db.models import Q
from django.urls import reverse

from desk.common.numbers import rate
from desk.core.venues.models import Venue
from desk.ops.emergency.halted_items import HaltedItem, Stage
from desk.trading.book import queries
from desk.trading.book.display.status_label import quote_label
from desk.trading.book.models import Quote
from desk.trading.book.transitions import AT_RISK, WON, Status


def halted_items(venue: Venue, halted_since: datetime | None, now: datetime) -> list[HaltedItem]:
    """Quotes that are at risk, or were when the halt began."""
    own = queries.quotes().filter(maturity__deal__venue=venue)
    at_risk = list(own.filter(status__in=AT_RISK))
    over = own.filter(~Q(status__in=AT_RISK), halted_at__gte=halted_since) if halted_since else []
    return [_position(quote, now) for quote in sorted({*at_risk, *over}, key=lambda quote: quote.pk)]


def _position(quote: Quote, now: datetime) -> HaltedItem:
    maturity = quote.maturity
    stage, until = _stage(quote, now)
    return HaltedItem(
        kind="quote",
        ref=quote.ref,
        url=reverse("quote", args=[quote.ref]),
        venue=maturity.deal.venue.name,
        what=f"{maturity.deal.name}, {maturity.name}",
        size=quote.par,
        terms=rate(quote.bid_yield),
        owner=quote.trader.username,
        stage=stage,
        standing=quote_label(quote, now),
        until=until,
    )


def _stage(quote: Quote, now: datetime) -> tuple[Stage, datetime | None]:
    if quote.status in WON:
        return Stage.BINDING, None
    if not quote.is_live or quote.maturity.rules.is_never_sent(
        quote.status, quote.on_call_by, quote.maturity.due_in, now
    ):
        return Stage.CANCELLED if quote.status == Status.CANCELLED else Stage.ENDED, None
    if not quote.maturity.rules.takes_cancels(quote.maturity, now):
        return Stage.BINDING, quote.maturity.firm_until
    binds_at = None if quote.maturity.by_hand else quote.maturity.due_in
    return Stage.WAITING if quote.status == Status.CANCELLING else Stage.STANDING, binds_at
