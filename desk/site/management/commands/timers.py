import logging
import os
import threading
import time
import warnings
from typing import Any

from celery.exceptions import SecurityWarning
from celery.signals import task_postrun, task_success, worker_ready
from django.core.management.base import BaseCommand

from desk.hosting.local.readiness import signal_alive, signal_ready
from desk.hosting.monitoring import background
from desk.ops.wall.tasks import SWEEP_EVERY, sweep
from desk.site.celery import app

log = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Announce deadlines, lapse quotes and raise alarms. Several may run at once."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        background.start()
        warnings.simplefilter("ignore", SecurityWarning)  # running as root matters for pickled tasks; ours are JSON
        os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
        app.set_default()
        worker_ready.connect(_start_sweeping)
        task_postrun.connect(_task_done)
        task_success.connect(_first_sweep_done)
        alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.worker_main(["--quiet", "worker", "--pool=threads", "--concurrency=4", "--prefetch-multiplier=0", *alone])


def _start_sweeping(**_: Any) -> None:
    # About late acknowledgement, which we do not use. Any earlier, the worker's own filter would come first.
    warnings.filterwarnings("ignore", r"\s*In Celery 5.1 we")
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
