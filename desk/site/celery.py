import ssl
from typing import Any
from urllib.parse import urlsplit

from celery import Celery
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
