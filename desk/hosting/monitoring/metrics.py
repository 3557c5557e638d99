"""The desk's gauges. Each reads only open rows, through an index, so a long history costs nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from importlib.metadata import version
from typing import SupportsFloat

from django.db.models import Count, Min, Sum
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from desk.common import clock
from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Channel
from desk.core.alarms.queries import current, undelivered
from desk.core.jobs.queries import worker_is_running
from desk.core.venues.models import Failure, Halt, OutboxMessage, Venue, Waiting
from desk.core.venues.queries import gateways
from desk.hosting.monitoring.health import redis_is_up
from desk.ops.wall import timer_heartbeat
from desk.trading.book.models import Quote
from desk.trading.book.transitions import AT_RISK
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.queries import open_orders

_VERSION = version("munidesk")


class DeskCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        yield _by("version", "info", "The version that answered.", {_VERSION: 1})
        yield _one("redis_up", "1 if Redis answers.", redis_is_up())
        now, venues = clock.now(), list(Venue.objects.filter(configured=True).order_by("name"))
        yield from _links(venues, now)
        yield from _messages(venues, now)
        yield from _processes(now)
        yield from _quotes()
        yield from _orders(venues)
        yield from _alarms(now)


def _one(name: str, meaning: str, value: SupportsFloat) -> Metric:
    return GaugeMetricFamily(f"munidesk_{name}", meaning, float(value))


def _by(label: str, name: str, meaning: str, values: Mapping[str, SupportsFloat]) -> Metric:
    gauge = GaugeMetricFamily(f"munidesk_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([str(key)], float(value))
    return gauge


def _seconds(since: datetime | None, now: datetime) -> float:
    return max((now - since).total_seconds(), 0) if since else 0


def _links(venues: list[Venue], now: datetime) -> Iterator[Metric]:
    halted = set(Halt.objects.values_list("venue", flat=True))
    heard = {v.name: _seconds(v.heard_at, now) for v in venues if v.heard_at}
    skews = {v.name: v.clock_skew.total_seconds() for v in venues if v.clock_skew is not None}
    yield _by("venue", "link_up", "1 if logged on.", {v.name: v.is_up(now) for v in venues})
    yield _by("venue", "link_held_off", "1 if kept logged out.", {v.name: bool(v.held_off_by) for v in venues})
    yield _by("venue", "link_next_in", "The next number expected.", {v.name: v.next_in for v in venues})
    yield _by("venue", "link_next_out", "The next number to send.", {v.name: v.next_out for v in venues})
    yield _by("venue", "link_silent_seconds", "Since the venue was last heard.", heard)
    yield _by("venue", "link_clock_skew_seconds", "How far the venue's clock is ahead.", skews)
    yield _by("venue", "halted", "1 under the kill switch.", {v.name: bool({v.pk, None} & halted) for v in venues})


def _messages(venues: list[Venue], now: datetime) -> Iterator[Metric]:
    queued = OutboxMessage.objects.filter(state=OutboxMessage.State.QUEUED).values_list("venue")
    depths, oldest = dict(queued.annotate(Count("id"))), dict(queued.annotate(Min("created_at")))
    failed = dict(Failure.objects.filter(resolved_at=None).values_list("entry__venue").annotate(Count("id")))
    ages = {v.name: _seconds(oldest.get(v.pk), now) for v in venues}
    yield _by("venue", "outbox_messages", "Waiting to be sent.", {v.name: depths.get(v.pk, 0) for v in venues})
    yield _by("venue", "outbox_oldest_seconds", "The age of the oldest that waits.", ages)
    waiting = dict(Waiting.objects.values_list("venue").annotate(Count("id")))
    yield _by("venue", "waiting_messages", "Received, in line.", {v.name: waiting.get(v.pk, 0) for v in venues})
    yield _by("venue", "failed_messages", "Received, not applied.", {v.name: failed.get(v.pk, 0) for v in venues})


def _processes(now: datetime) -> Iterator[Metric]:
    running, swept = gateways(now), timer_heartbeat.age(now)
    in_charge = sum(gateway.in_charge_since is not None for gateway in running)
    yield _by("role", "gateways", "Gateways running.", {"in_charge": in_charge, "standby": len(running) - in_charge})
    yield _one("worker_up", "1 if a worker is running.", worker_is_running())
    yield _one("timers_age_seconds", "Since the last sweep.", float("inf") if swept is None else swept.total_seconds())


def _quotes() -> Iterator[Metric]:
    rows = Quote.objects.filter(status__in=AT_RISK).values_list("status").annotate(Count("id"), Sum("par"))
    none: dict[str, SupportsFloat] = dict.fromkeys(AT_RISK, 0)
    yield _by("status", "quotes", "Quotes at risk.", none | {status: count for status, count, _ in rows})
    yield _by("status", "quotes_par_dollars", "Their par.", none | {status: par for status, _, par in rows})


def _orders(venues: list[Venue]) -> Iterator[Metric]:
    rows = list(open_orders().values_list("venue__name", "unverified"))
    none = {venue.name: 0 for venue in venues if venue.profile in DIALECTS}
    if none or rows:
        doubted = Counter(name for name, unverified in rows if unverified)
        yield _by("venue", "orders_open", "Direct orders that are open.", none | Counter(name for name, _ in rows))
        yield _by("venue", "orders_unverified", "Those that the venue may hold otherwise.", none | doubted)


def _alarms(now: datetime) -> Iterator[Metric]:
    alarms = list(current(now).values_list("kind", "acknowledged_at"))
    none = dict.fromkeys(Kind.values, 0)
    unseen = Counter(kind for kind, acknowledged_at in alarms if not acknowledged_at)
    yield _by("kind", "alarms", "Open alarms.", none | Counter(kind for kind, _ in alarms))
    yield _by("kind", "alarms_unacknowledged", "Those that nobody has acknowledged.", none | unseen)
    waiting = undelivered().order_by().values_list("channel")
    counts, oldest = dict(waiting.annotate(Count("id"))), dict(waiting.annotate(Min("at")))
    names = list(Channel.objects.values_list("name", flat=True))
    ages = {name: _seconds(oldest.get(name), now) for name in names}
    yield _by("channel", "notices_undelivered", "Word of alarms, not yet sent.", {n: counts.get(n, 0) for n in names})
    yield _by("channel", "notices_oldest_seconds", "The age of the oldest of them.", ages)
