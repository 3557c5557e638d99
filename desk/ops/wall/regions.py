"""The wall, the server's page, and what the top of every page says of links, alarms and deadlines."""

from datetime import datetime
from typing import Any

from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Channel
from desk.core.alarms.queries import ACKNOWLEDGED_SHOWN_FOR, open_alarms, unacknowledged, undelivered
from desk.core.jobs.queries import worker_is_running
from desk.core.live.regions import TIME, region
from desk.core.venues.models import Waiting
from desk.core.venues.queries import gateway_in_charge, links
from desk.ops.wall import timer_heartbeat
from desk.ops.wall.alarm_links import links_of
from desk.ops.wall.deal_lists import coming_due, commitments, par_of
from desk.trading.book import queries
from desk.trading.book.display import summaries
from desk.trading.book.risk import exposure
from desk.trading.book.risk.limits import Limits, all_limits
from desk.trading.book.risk.open_exposure import QuotesAtRisk, quotes_at_risk
from desk.trading.book.transitions import Status
from desk.trading.orders import blotter

CASH_ROWS = 3
ALARM_ROWS = 50


# A process that dies announces nothing, so these also follow the time.
@region("status", "ops/wall/live/status.html", follows=["venues", "alarms", TIME])
def status(_argument: str, now: datetime) -> dict[str, Any]:
    every = links(now)
    return {
        "up": [link.venue for link in every if link.up],
        "down": [link for link in every if not link.up],
        "alarms": unacknowledged().count(),
    }


@region("stopped", "ops/wall/live/stopped.html", follows=[TIME], can_wait=True)
def stopped(_argument: str, now: datetime) -> dict[str, Any]:
    """Either the timers or the gateway must run the sweep. With neither, no alarm can say so."""
    return {"stopped": not timer_heartbeat.is_alive(now) and not gateway_in_charge(now)}


@region("server", "ops/wall/live/server.html", follows=["alarms", TIME])
def server(_argument: str, now: datetime) -> dict[str, Any]:
    channels = Channel.objects.order_by("name")
    return {
        "gateway": gateway_in_charge(now),
        "timers_run": timer_heartbeat.is_alive(now),
        "worker_runs": worker_is_running(),
        "waiting": Waiting.objects.exclude(entry=None).count(),
        "low_disk": open_alarms().filter(kind=Kind.LOW_DISK).first(),
        "channels": [(channel, undelivered().filter(channel=channel.name).count()) for channel in channels],
    }


@region("wall", "ops/wall/live/wall.html", follows=["deal", "venues", "alarms", TIME])
def wall(_argument: str, now: datetime) -> dict[str, Any]:
    at_risk = quotes_at_risk()
    not_due = [quote for quote in at_risk if quote.is_live and quote.due_in > now]
    due = [quote for quote in at_risk if quote.is_live and quote.due_in <= now]
    binding = [one for one in due if not one.deal.rules.is_never_sent(one.status, one.on_call_by, one.due_in, now)]
    coming, more_coming = coming_due(summaries.active(now), not_due, now)
    exchanges = list(blotter.venues_shown())
    orders = blotter.open_counts() if exchanges else {}
    calling = [alike.deal.venue.name for alike in at_risk if _needs_call(alike) for _ in range(alike.quotes)]
    every_link = [(link, calling.count(link.venue)) for link in links(now)]
    return {
        "orders": orders if orders.get("open") or any(venue.configured for venue in exchanges) else None,
        "coming": coming,
        "more_coming": more_coming,
        "commitments": commitments(binding),
        "firm_par": par_of(binding),
        "missed_par": par_of(due) - par_of(binding),
        "open_par": par_of(not_due),
        "unsent_par": sum(sale.unsent_par for sale in coming if not sale.summary.deal.by_hand),
        "hit_par": par_of(quote for quote in at_risk if quote.status == Status.HIT),
        "exposure": exposure.exposure_of(at_risk),
        "cash": exposure.cash_due(at_risk, now)[:CASH_ROWS],
        "limits": Limits.of(all_limits()),
        "troubled_links": [(link, calls) for link, calls in every_link if calls or not link.up],
        "good_links": [link for link, calls in every_link if link.up and not calls],
        **_alarms(now),
    }


def _alarms(now: datetime) -> dict[str, Any]:
    waiting = list(unacknowledged()[:ALARM_ROWS])
    alarms = waiting + list(open_alarms().filter(acknowledged_at__gt=now - ACKNOWLEDGED_SHOWN_FOR)[:ALARM_ROWS])
    deals = {deal.pk: deal for deal in queries.deals_numbered([alarm.deal_id for alarm in alarms if alarm.deal_id])}
    pairs = [(alarm, deals.get(alarm.deal_id or 0)) for alarm in alarms]
    count = unacknowledged().count()
    return {
        "alarms": [(alarm, deal, links_of(alarm, deal)) for alarm, deal in pairs],
        "alarm_count": count,
        "more_alarms": max(count - len(waiting), 0),
    }


def _needs_call(quote: QuotesAtRisk) -> bool:
    """Whether the quote needs a telephone call, even if the link is up."""
    spoken_cancel = quote.telephoned and quote.status == Status.CANCELLING
    return bool(quote.doubt or spoken_cancel or (quote.is_live and quote.on_call_by))
