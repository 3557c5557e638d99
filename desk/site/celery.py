import os
import ssl
import warnings
from typing import Any
from urllib.parse import urlsplit

from celery import Celery
from celery.exceptions import SecurityWarning
from celery.signals import worker_ready
from django.conf import settings


def broker_settings(url: str) -> dict[str, Any]:
    """Left to itself, Celery checks no certificate for rediss://. A URL's own `ssl_` options replace these."""
    checks = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    return {
        "broker_url": url.replace("unix://", "redis+socket://", 1),
        "broker_use_ssl": checks if urlsplit(url).scheme == "rediss" else False,
    }


app = Celery("munidesk", include=["desk.ops.wall.tasks"])
app.conf.update(
    **broker_settings(settings.REDIS_URL),
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 5},
    task_ignore_result=True,
    worker_hijack_root_logger=False,
    worker_redirect_stdouts=False,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
)


def run_worker(*options: str) -> None:
    warnings.simplefilter("ignore", SecurityWarning)  # running as root matters for pickled tasks; ours are JSON
    os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
    app.set_default()
    worker_ready.connect(_ignore_late_acknowledgement)
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", "--pool=threads", *alone, *options])


def _ignore_late_acknowledgement(**_: Any) -> None:
    """We do not use it. Any earlier, the worker's own filter for this warning would come first."""
    warnings.filterwarnings("ignore", r"\s*In Celery 5.1 we")
