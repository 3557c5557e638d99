from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class LiveConfig(AppConfig):
    name = "desk.core.live"

    def ready(self) -> None:
        autodiscover_modules("regions")
