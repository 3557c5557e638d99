from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from desk.core.people.actions import add_user
from desk.core.people.management.prompts import ask_password, on_a_terminal
from desk.core.people.models import Role


class Command(BaseCommand):
    help = "Add a user. Asks for a password only on a terminal."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", action="append", required=True, choices=Role.values, help="repeat it for several")

    def handle(self, *args: Any, name: str, role: list[str], **options: Any) -> None:
        password = ask_password("Password (empty for API use only): ") if on_a_terminal() else ""
        user = add_user(admin=None, username=name, roles=role, password=password or None)
        self.stdout.write(f"Added {user} ({', '.join(user.roles)}).")
        if not password:
            self.stdout.write(f"To let them sign in, run `munidesk changepassword {user}`.")
