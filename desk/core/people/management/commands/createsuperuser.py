from typing import Any, NoReturn

from django.core.management.base import BaseCommand

from desk.common.errors import Refusal


class Command(BaseCommand):
    """Replaces Django's command, which cannot make a user with roles."""

    help = "The desk has no superuser. Run `munidesk adduser NAME --role admin`."

    def run_from_argv(self, argv: list[str]) -> NoReturn:
        self.handle()  # whichever of Django's options came with it

    def handle(self, *args: Any, **options: Any) -> NoReturn:
        raise Refusal(self.help)
