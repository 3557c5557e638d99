from datetime import timedelta

import pytest

from desk.common import clock
from desk.ops.wall.sweep import sweep
from desk.trading.book.models import Maturity, Quote
from tests.support import messages

TODAY = str(clock.market_date(messages.from_now(0)))
LINES = [{"maturity": f"{year}-06-01", "coupon": "5", "offered": "2MM", "yield": "3"} for year in (2029, 2030, 2031)]
DEAL = {"dealer": "Example Securities", "issuer": "Elm County", "dated": "2028-06-01", "settlement": "2028-06-01"}


class Sale:
    """Three 5s at 3.00. The last costs 105.697."""

    def __init__(self, api, due_in=3600, **terms):
        self.api, body = api, DEAL | {"due_in": messages.from_now(due_in).isoformat(), "maturities": LINES} | terms
        deal = api.ok("/deals", body)
        self.id, self.path = deal["id"], f"/deals/{deal['id']}"
        self.securities = [one["security_id"] for one in deal["maturities"]]

    def bid(self, place=2, **line):
        line = {"security_id": self.securities[place], "par": "500M", "yield": line.pop("limit", "3")} | line
        return self.api.call(f"{self.path}/quotes", {"quotes": [line]})

    def order(self, place=2, **line):
        return self.bid(place, **line).json()["quotes"][0]["id"]

    def give(self):
        self.api.ok(f"{self.path}/given", {"spoke_to": "Sales"})

    def given(self, place=2, **line):
        order = self.order(place, **line)
        self.give()
        return order

    def allot(self, par, place=2, *, reason=None, day=TODAY, user="trader", **line):
        lines = [{"security_id": self.securities[place], "par": par} | line]
        return self.api.call(
            f"{self.path}/allotments", {"trade_date": day, "lines": lines, "reason": reason}, user=user
        )

    def reprice(self, *yields):
        lines = [{"security_id": one, "yield": text} for one, text in zip(self.securities, yields, strict=True)]
        self.api.ok(f"{self.path}/terms", {"maturities": lines})

    def statuses(self, *orders):
        return [self.api.ok(f"/quotes/{one}")["status"] for one in orders]

    def alarms_after(self, **passed):
        """The database's clock cannot be moved, so everything else is moved back."""
        by = timedelta(**passed)
        for one in Maturity.objects.all():
            one.set_terms(
                type(one.terms)(**vars(one.terms) | {"due_in": one.due_in - by, "firm_until": one.firm_until - by})
            )
            one.next_deadline = one.due_in
            one.save()
        for quote in Quote.objects.all():
            quote.created_at -= by
            quote.cancel_asked_at = quote.cancel_asked_at and quote.cancel_asked_at - by
            quote.save()
        sweep()
        return [alarm["kind"] for alarm in self.api.items("/alarms")]


@pytest.fixture
def sale(api):
    return Sale(api)
