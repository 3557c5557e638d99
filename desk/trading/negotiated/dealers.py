"""Dealers with no FIX link. Each is a venue that is never in the venues file."""

import re

from django.db import transaction
from django.db.models import QuerySet

from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, NotFound, Problem
from desk.common.locks import advisory_lock
from desk.common.words import name_key, quoted
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues.models import Venue

LONGEST_NAME, LONGEST_CONTACTS = 80, 1000


def listed_dealers() -> QuerySet[Venue]:
    return Venue.objects.filter(profile=Venue.BY_HAND).exclude(name=Venue.NO_DEALER).order_by("name")


def get_dealer(dealer_id: int) -> Venue:
    if not (dealer := listed_dealers().filter(pk=dealer_id).first()):
        raise NotFound(f"There is no dealer {dealer_id}.")
    return dealer


def dealer_named(user: User, name: str) -> Venue:
    """A new name makes a dealer. Case, spaces and punctuation make no name new."""
    advisory_lock("dealers")
    if not (found := _namesake(name := _read_name(name))):
        found = Venue.objects.create(name=name, profile=Venue.BY_HAND, configured=False)
        audit.record(actor=user, action="add_dealer", subject=found.subject, text=f"Added the dealer {found}")
    if not found.by_hand:
        text = f"{found} is a FIX venue. For its deals by hand, use another name, such as “{found} desk”."
        raise Invalid(problems=[Problem("dealer", text)])
    return found


@transaction.atomic
def save_dealer(*, admin: User, dealer_id: int | None, name: str, contacts: str, dtc_number: str) -> Venue:
    admin.require(Role.ADMIN)
    advisory_lock("dealers")
    if (other := _namesake(name := _read_name(name))) and other.pk != dealer_id:
        raise Conflict(problems=[Problem("dealer", f"There is already a dealer or a venue called {other}.")])
    contacts = "\n".join(" ".join(line.split()) for line in contacts.splitlines() if line.strip())
    if len(contacts) > LONGEST_CONTACTS or not contacts.replace("\n", "").isprintable():
        raise Invalid(
            problems=[Problem("contacts", f"Contacts take at most {LONGEST_CONTACTS:,} printable characters.")]
        )
    if (number := dtc_number.strip()) and not re.fullmatch(r"[0-9]{1,8}", number):
        raise Invalid(problems=[Problem("dtc_number", f"{quoted(number)} is not a DTC number, such as 0161.")])
    dealer = get_dealer(dealer_id) if dealer_id else dealer_named(admin, name)
    after = {"name": name, "contacts": contacts, "dtc_number": number and number.zfill(4)}
    if (before := {field: getattr(dealer, field) for field in after}) != after:
        vars(dealer).update(after)
        dealer.save(update_fields=list(after))
        audit.record(
            actor=admin,
            action="edit_dealer",
            subject=dealer.subject,
            text=f"Changed {dealer}",
            before=before,
            after=after,
        )
        announce("venues")
    return dealer


def _read_name(text: str) -> str:
    name = " ".join(text.split())
    if not name_key(name) or len(name) > LONGEST_NAME or not name.isprintable():
        raise Invalid(problems=[Problem("dealer", f"Name the dealer, in at most {LONGEST_NAME} printable characters.")])
    return name


def _namesake(name: str) -> Venue | None:
    return next((venue for venue in Venue.objects.order_by("id") if name_key(venue.name) == name_key(name)), None)
