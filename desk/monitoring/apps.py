from django.apps import AppConfig

from desk.monitoring.logs import log_what_is_uncaught


class MonitoringConfig(AppConfig):
    name = "desk.monitoring"

    def ready(self) -> None:
        log_what_is_uncaught()
