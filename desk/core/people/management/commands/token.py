from argparse import ArgumentParser
from datetime import datetime
from typing import Any

from django.core.management.base import BaseCommand

from desk.common.errors import Invalid
from desk.common.numbers import whole_number
from desk.common.words import quoted
from desk.core.people.actions import issue_token, revoke_token, revoke_tokens
from desk.core.people.models import User
from desk.core.people.queries import user_named
from desk.core.people.suspension import confirm_token

_ROW = "{:>5}  {:<20}  {:<20}  {:<20}  {}"


class Command(BaseCommand):
    help = "Print a new API token for a user, which is shown only this once. Or list, revoke or confirm their tokens."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--read-only", action="store_true", help="the new token only reads, as Excel's should")
        task = parser.add_mutually_exclusive_group()
        task.add_argument("--label", default="", help="a name for the new token, such as what will use it")
        task.add_argument("--list", action="store_true", dest="listing", help="list the user's tokens")
        task.add_argument("--revoke", metavar="ID", help="revoke the token with this id, or `all`")
        task.add_argument("--confirm", metavar="ID", type=int, nargs="+", help="lift a restore's suspension of these")

    def handle(self, *args: Any, name: str, label: str, listing: bool, revoke: str | None, **options: Any) -> None:
        if listing:
            self._list(user_named(name))
        elif revoke is not None:
            self._revoke(user_named(name), revoke)
        elif options["confirm"]:
            for token_id in options["confirm"]:
                self.stdout.write(f"Confirmed {confirm_token(admin=None, user=user_named(name), token_id=token_id)}.")
        else:
            self.stdout.write(issue_token(username=name, label=label, read_only=options["read_only"]))

    def _list(self, user: User) -> None:
        tokens = user.tokens.order_by("pk")
        self.stdout.write(_ROW.format("id", "made", "last used", "revoked", "name") if tokens else f"{user} has none.")
        for token in tokens:
            times = map(_utc, (token.created_at, token.used_at, token.revoked_at))
            marks = " (read-only)" * token.read_only + " (suspended)" * (token.suspended and not token.revoked_at)
            name = (token.label + marks).strip()
            self.stdout.write(_ROW.format(token.pk, *times, name).rstrip())

    def _revoke(self, user: User, which: str) -> None:
        if which == "all":
            revoked = revoke_tokens(by=None, user=user)
        elif (number := whole_number(which)) is not None:
            revoked = [revoke_token(by=None, user=user, token_id=number)]
        else:
            raise Invalid(f"--revoke takes an id from --list, or `all`, not {quoted(which)}.")
        for token in revoked:
            self.stdout.write(f"Revoked {token}.")
        if not revoked:
            self.stdout.write(f"{user} has none to revoke.")


def _utc(when: datetime | None) -> str:
    return f"{when:%Y-%m-%dT%H:%M:%SZ}" if when else "-"
