from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from desk.people.actions import issue_token


class Command(BaseCommand):
    help = "Print a new API token for a user. It is shown only this once."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")

    def handle(self, *args: Any, name: str, **options: Any) -> None:
        self.stdout.write(issue_token(username=name))
