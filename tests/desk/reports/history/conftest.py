"""A past written straight into the book, and the history as a signed-in user reads it."""

import csv
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from io import StringIO

import pytest

from desk.core.people.models import User
from desk.core.venues.models import Venue
from desk.trading.book.messages import ExecutionReport, Identifier, RequestedMaturity, Security
from desk.trading.book.models import Batch, Deal, Execution, Maturity, Quote, Request
from tests.support.messages import unique

SOME_DAY = datetime(2025, 3, 4, 16, tzinfo=UTC)


class Past:
    def user(self, name, role="trader"):
        return User.objects.get_or_create(username=name, defaults={"roles": [role]})[0]

    def venue(self, name):
        return Venue.objects.get_or_create(name=name)[0]

    def maturity(self, venue="beta", request=None, security=None, at=SOME_DAY, **deal_terms):
        """The only one of a new deal."""
        venue, ref, security = self.venue(venue), request or unique("REQ"), security or unique("ALM")
        closes = at + timedelta(hours=1)
        deal = Deal.objects.create(venue=venue, first_request=ref, closes_at=closes, **deal_terms)
        asked = Request.objects.create(venue=venue, ref=ref, deal=deal)
        maturity = Maturity(deal=deal, request=asked, stated_at=at, stated_in_entry=1)
        named = Security(security, alternates=(Identifier(f"FIGI-{security[::-1]}"),))
        maturity.set_terms(RequestedMaturity(named, at, closes, coupon=Decimal(5)))
        maturity.save()
        return maturity

    def quote(self, status="covered", *, on=None, trader="ann", par=100_000, ref=None, **fields):
        maturity, trader = on or self.maturity(), self.user(trader)
        batch = Batch.objects.create(trader=trader, key=unique("K"))
        fields = {"created_at": maturity.due_in, "bid_yield": 3, "status": status, "par": par} | fields
        return Quote.objects.create(ref=ref or unique("Q"), maturity=maturity, batch=batch, trader=trader, **fields)

    def execution(self, quote=None, *, par=100_000, status="filled", current=True, exec_id=None, **reported):
        venue, at = (quote.maturity.deal.venue, quote.created_at) if quote else (self.venue("beta"), SOME_DAY)
        report = ExecutionReport(
            exec_id or unique("E"), unique("O"), status, Decimal(par), date(2025, 3, 4), **reported
        )
        execution = Execution.of(report, venue=venue, entry=1, quote=quote, current=current, received_at=at)
        execution.save()
        return execution


class History:
    """Filters are keywords; write `from_` for `from`."""

    def __init__(self, client):
        self.client = client

    def get(self, show, path="", **filters):
        return self.client.get(f"/history/{path}", {"show": show} | {k.rstrip("_"): v for k, v in filters.items()})

    def found(self, show, **filters):
        return list(self.get(show, **filters).context["page"])

    def exported(self, show, **filters):
        reply = self.get(show, "export.csv", **filters)
        assert reply.status_code == 200
        return list(csv.DictReader(StringIO(reply.content.decode("utf-8-sig"))))


@pytest.fixture
def past(db):
    return Past()


@pytest.fixture
def history(past, client, settings):
    # Each test's client would index the static files again.
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if "servestatic" not in name]
    client.force_login(past.user("reader", "ops"))
    return History(client)
