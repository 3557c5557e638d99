import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.core.management.base import BaseCommand

from desk.common.errors import Invalid
from desk.people.actions import add_user
from desk.people.models import Role


class Command(BaseCommand):
    help = "Add a user. Asks for a password only on a terminal."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", action="append", required=True, choices=Role.values, help="repeat it for several")

    def handle(self, *args: Any, name: str, role: list[str], **options: Any) -> None:
        password = _ask_password() if sys.stdin and sys.stdin.isatty() else None
        user = add_user(admin=None, username=name, roles=role, password=password)
        self.stdout.write(f"Added {user} ({', '.join(user.roles)}).")
        if password is None:
            self.stdout.write(f"To let them sign in, run `munidesk changepassword {user}`.")


def _ask_password() -> str | None:
    password = getpass("Password (empty for API use only): ")
    if password and getpass("Again: ") != password:
        raise Invalid("The two passwords differ.")
    return password or None
