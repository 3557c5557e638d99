"""A `Desk` whose gateway's steps are called one by one, with no thread or socket, and are rolled back."""

import pytest
from django.test import Client

from desk.core.people.actions import add_user
from desk.core.venues.models import Failure, Venue
from desk.core.venues.outbox import Priority
from desk.posttrade.dealers.delivery import record_sending
from desk.trading.book.actions.delivery import claim_outbox
from fixgateway.inbound.applying import apply
from fixgateway.inbound.handlers import Journalled
from tests.support.api import Api
from tests.support.desk import Desk
from tests.support.journal import stored
from tests.support.peer import Peer


class DirectVenue:
    def __init__(self):
        self.row = Venue.objects.create(name="beta", profile="alphaledger", logged_on=True)

    def tell(self, text, header="", at=None):
        entry = stored(self.row, Peer(0).numbered(text, 1, header))
        assert apply(self.row, Journalled.of(entry)) is None, Failure.objects.get().cause

    def send(self):
        """Empties the outbox, and returns what went."""
        post_trade = list(self.row.outbox.filter(state="queued", priority=Priority.POST_TRADE).order_by("id"))
        return [*claim_outbox(venue=self.row, limit=500).rows, *record_sending(post_trade)]


class Bench(Desk):
    def __init__(self):
        roles = ("trader", "admin")
        self.people = {role: add_user(admin=None, username=role, roles=[role], password=None) for role in roles}
        self.api, self.venue, self.admin = Api(self.people), DirectVenue(), Client(headers={"HX-Request": "true"})
        self.admin.force_login(self.people["admin"])

    def sent(self, sale, **line):
        quote = self.queued(sale, **line)
        self.venue.send()
        return quote


@pytest.fixture
def bench(db):
    return Bench()
