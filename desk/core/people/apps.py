from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class PeopleConfig(AppConfig):
    name = "desk.core.people"

    def ready(self) -> None:
        from desk.core.people import sign_ins

        user_logged_in.connect(sign_ins.begin)
