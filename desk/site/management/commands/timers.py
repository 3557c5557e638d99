import logging
import threading
import time
from typing import Any

from celery.signals import task_postrun, task_success, worker_ready
from django.conf import settings
from django.core.management.base import BaseCommand

from desk.core.jobs.queries import worker_is_running
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.readiness import signal_alive, signal_ready
from desk.hosting.monitoring import background
from desk.ops.wall.tasks import SWEEP_EVERY, sweep
from desk.site import chores
from desk.site.celery import run_worker

WORKER_PATIENCE_SECONDS = 5
_worker_seen_at = time.monotonic()

log = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Announce deadlines, lapse quotes and raise alarms. Several may run at once."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        settings.SECRET_KEY = DataFolder.from_environment().ensure_secret_key()
        background.start()
        chores.start(_worker_is_absent)
        worker_ready.connect(_start_sweeping)
        task_postrun.connect(_task_done)
        task_success.connect(_first_sweep_done)
        run_worker("--concurrency=4", "--prefetch-multiplier=0")


def _worker_is_absent() -> bool:
    """A worker that is only starting is left to it, since its work would slow the deadlines."""
    global _worker_seen_at
    if worker_is_running():
        _worker_seen_at = time.monotonic()
    return time.monotonic() - _worker_seen_at > WORKER_PATIENCE_SECONDS


def _start_sweeping(**_: Any) -> None:
    threading.Thread(target=_keep_sweeping, name="sweep", daemon=True).start()


def _keep_sweeping() -> None:
    """Replaces Celery beat, which needs a process of its own and must never run twice."""
    failing = False
    while True:
        try:
            sweep.apply_async(retry=False)
            failing = False
        except Exception as error:
            if not failing:
                log.warning("Cannot reach Redis, so the gateway keeps the deadlines: %s", error)
            failing = True
            signal_alive()  # a restart would not bring Redis back
        time.sleep(SWEEP_EVERY.total_seconds())


def _task_done(**_: Any) -> None:
    signal_alive()


def _first_sweep_done(**_: Any) -> None:
    task_success.disconnect(_first_sweep_done)
    signal_ready()
