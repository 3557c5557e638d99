import pytest
from django.test import Client

from desk.core.people.models import User
from desk.core.venues.models import Venue
from desk.ops.console import reports
from desk.ops.console.paging import Effort


@pytest.fixture(autouse=True)
def _patient_searches(monkeypatch):
    """A busy machine must not pause a search."""
    monkeypatch.setattr(reports, "PAGE", Effort(reports.PAGE.rows, seconds=60))


@pytest.fixture
def visit(db):
    """`visit("ops")` is a signed-in client, for tests that need no gateway and so no commits."""

    def signed_in(role):
        client = Client()
        client.force_login(User.objects.get_or_create(username=role, roles=[role])[0])
        return client

    return signed_in


@pytest.fixture
def beta(db):
    return Venue.objects.create(name="beta", profile="alphaledger", our_comp_id="DESK", their_comp_id="VENUE")
