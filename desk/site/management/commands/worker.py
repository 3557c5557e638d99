import os
import threading
import time
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand
from django.db import OperationalError, connection
from django.urls import get_resolver
from django.utils.module_loading import import_string

from desk.common import garbage_collection
from desk.core.jobs.queries import WORKER_NAME
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.readiness import signal_alive, signal_ready
from desk.site import chores, jobs
from desk.site.celery import app, run_worker

JOBS_AT_ONCE = 2
# On a busy machine, trading gets the processor first.
NICENESS = 15


class Command(BaseCommand):
    help = "Apply post-trade messages, and run releases, imports and exports. Several may run at once."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        os.nice(NICENESS)
        settings.SECRET_KEY = DataFolder.from_environment().ensure_secret_key()
        database: Any = settings.DATABASES["default"]
        database["OPTIONS"]["application_name"] = WORKER_NAME
        connection.close()
        connection.ensure_connection()  # a database that is absent from the start is a mistake, not an outage
        get_resolver().check()
        import_string(settings.FIX_POST_TRADE_LANE)
        garbage_collection.settle()
        chores.start(lambda: True)
        threading.Thread(target=_keep_signalling, name="alive", daemon=True).start()
        app.task(jobs.run_job, name="run_job", throws=(OperationalError,))
        signal_ready()
        run_worker("--queues", jobs.QUEUE, f"--concurrency={JOBS_AT_ONCE}", "--prefetch-multiplier=1")


def _keep_signalling() -> None:
    while True:
        signal_alive()
        time.sleep(1)
