from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from desk.core.people import lockout, second_factor
from desk.core.people.queries import user_named


class Command(BaseCommand):
    help = "Let a user who is locked out, or suspended by a restore, sign in again. For when no admin can."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")
        parser.add_argument(
            "--reset-second-factor", action="store_true", help="also remove their authenticator and recovery codes"
        )

    def handle(self, *args: Any, name: str, reset_second_factor: bool, **options: Any) -> None:
        user = user_named(name)
        lockout.unlock(admin=None, user=user)
        self.stdout.write(f"Unlocked {user}.")
        if reset_second_factor:
            second_factor.reset(admin=None, user=user)
            self.stdout.write("Removed their second factor, and signed them out everywhere.")
