"""The timers' work that needs no Redis. Each job has a thread and a connection, so none can delay a deadline."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from functools import partial

from celery.signals import task_failure
from django.db import connection

from desk.common.environment import Environment
from desk.core.alarms import actions as alarms
from desk.core.alarms.delivery.alarm_sender import UNSERVED_FOR, AlarmSender, tidy
from desk.core.alarms.delivery.options import read_desk_url, read_senders
from desk.core.alarms.delivery.outage_notifier import OutageNotifier
from desk.core.alarms.kinds import Kind
from desk.core.people import provider
from desk.hosting.local.folder import DataFolder
from desk.hosting.monitoring.database_watcher import DatabaseWatcher
from desk.hosting.monitoring.disk import watch_disk
from desk.trading.book.models import Deal

_DELIVER_SECONDS = 1
_DISK_SECONDS = 10
_PROVIDER_SECONDS = 15

log = logging.getLogger(__name__)


def start() -> None:
    """A bad setting is refused before anything starts."""
    senders, desk_url, low_mark = read_senders(), read_desk_url(), Environment().MUNIDESK_LOW_DISK_MB
    cluster = DataFolder.from_environment().postgres
    watcher = DatabaseWatcher(cluster if cluster.exists() else None)
    task_failure.connect(lambda exception, **_: watcher.note(exception), weak=False)
    every = partial(repeat, on_error=watcher.note)
    if senders:
        every("watching the database", watcher.ask_database, _DELIVER_SECONDS)
    for sender in senders:
        every(f"alarms by {sender.name}", AlarmSender(sender, desk_url, deal_names).turn, _DELIVER_SECONDS)
        every(f"outages by {sender.name}", OutageNotifier(sender, watcher.outages).turn, _DELIVER_SECONDS)
    every("tidying notices", tidy, UNSERVED_FOR.total_seconds(), wait_first=True)
    if provider.configured_app():
        every("checking users with the provider", check_users, _PROVIDER_SECONDS)
    if cluster.exists():
        every("watching the disk", lambda: watch_disk(cluster, low_mark), _DISK_SECONDS)


def check_users() -> None:
    why = provider.check_everyone()
    text = f"Users cannot be checked with the provider: {why}. They keep their access until the night."
    alarms.track(subject="provider", causes={Kind.PROVIDER_DOWN: alarms.Cause(text) if why else None})


def deal_names(ids: Collection[int]) -> dict[int, str]:
    return {deal.pk: deal.name for deal in Deal.objects.filter(pk__in=ids)}


def repeat(
    name: str,
    job: Callable[[], None],
    seconds: float,
    *,
    wait_first: bool = False,
    on_error: Callable[[Exception], None] = lambda _: None,
) -> None:
    def run() -> None:
        failing = False
        time.sleep(seconds if wait_first else 0)
        while True:
            try:
                job()
                failing = False
            except Exception as error:
                on_error(error)
                if not failing:
                    log.warning("Interrupted, and will keep trying: %s: %r", name, error)
                failing = True
                connection.close()
            time.sleep(max(seconds, 1) if failing else seconds)

    threading.Thread(target=run, name=name, daemon=True).start()
