from django.apps import AppConfig
from django.db.models.signals import pre_migrate

from desk.hosting.monitoring.logs import log_what_is_uncaught


class MonitoringConfig(AppConfig):
    name = "desk.hosting.monitoring"

    def ready(self) -> None:
        from desk.hosting.monitoring.schema import require_utf8

        log_what_is_uncaught()
        pre_migrate.connect(require_utf8)
