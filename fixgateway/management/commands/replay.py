from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from desk.common.errors import Conflict, Invalid
from desk.core.venues.models import Failure
from fixgateway.explain import explain
from fixgateway.inbound.applying import dismiss, replay

ACTOR = "command line"


class Command(BaseCommand):
    help = "Apply again the received messages that failed. With no entry named, list them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "entries", nargs="*", type=int, metavar="ENTRY", help="a journal entry, as the alarm names it"
        )
        parser.add_argument(
            "--dismiss", action="store_true", dest="give_up", help="give them up; the journal keeps them"
        )

    def handle(self, *args: Any, entries: list[int], give_up: bool, **options: Any) -> None:
        if give_up and not entries:
            raise Invalid("Name the entries to dismiss.")
        if not entries:
            self._list()
        for entry_id in sorted(set(entries)):
            if give_up:
                dismiss(entry_id=entry_id, actor=ACTOR)
            elif error := replay(entry_id=entry_id, actor=ACTOR):
                raise Conflict(f"Entry {entry_id} failed again: {error}")
            self.stdout.write(f"Entry {entry_id} was {'dismissed' if give_up else 'applied'}.")

    def _list(self) -> None:
        failures = Failure.objects.filter(resolved_at=None).select_related("entry__venue").order_by("entry")
        for failure in failures:
            entry = failure.entry
            text = explain(bytes(entry.raw), entry.venue.profile).text
            self.stdout.write(f"{entry.pk}  {entry.venue}  {failure.cause}\n    {text}")
        if not failures:
            self.stdout.write("No message is waiting for a replay.")
