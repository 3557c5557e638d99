from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from desk.common.errors import Invalid
from desk.core.people.lockout import replace_password
from desk.core.people.management.prompts import ask_password
from desk.core.people.queries import user_named


class Command(BaseCommand):
    """Replaces Django's command, which leaves no entry in the audit trail."""

    help = "Set a user's password, from the terminal or the first line of the input. It ends their sign-ins and locks."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")

    def handle(self, *args: Any, name: str, **options: Any) -> None:
        user = user_named(name)
        if not (password := ask_password(f"New password for {user}: ")):
            raise Invalid("No password was given, so nothing was changed.")
        replace_password(admin=None, user=user, password=password)
        self.stdout.write(f"Set a password for {user}, and signed them out everywhere.")
