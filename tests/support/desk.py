"""The real gateway in the test's process, with the steps of a sale as methods."""

import threading
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta

from django.db import connection, transaction
from django.db.models import F

from desk.common import clock
from desk.common.changes import wake_gateway
from desk.core.people import audit
from desk.core.venues.models import OutboxMessage, Venue
from desk.hosting.local.network import free_loopback_port
from desk.trading.book.actions.deadlines import pass_deadlines
from desk.trading.book.models import Deal, Maturity, Quote
from fixgateway.door.venues_file import Address, VenueSettings
from fixgateway.service import post_trade
from fixgateway.service.gateway import Gateway
from tests.support import messages
from tests.support.peer import PATIENCE_SECONDS, Peer
from tests.support.running import wait_until
from tests.support.stepping import SteppedGateway, SteppedPeer


@dataclass(frozen=True)
class Sale:
    deal: int
    request: str
    securities: list[str]

    @property
    def security(self):
        return self.securities[0]


class Desk:
    """`venue` plays the venue "beta". `others` are further venues' settings.

    The gateway has a thread of its own in a test that asks for `transactional_db`. Otherwise it is stepped.
    """

    def __init__(self, api, others=()):
        self.api = api
        self._stepped, self._peers = connection.in_atomic_block, []
        self.venue = self.add_peer()
        beta = VenueSettings("beta", "alphaledger", "DESK", "VENUE", listen=Address("127.0.0.1", self.venue.port))
        self.settings = [beta, *others]
        self.crash = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for peer in self._peers:
            peer.drop()
        if self._stepped:
            self._serving.close()
        else:
            self.stop()
        assert self.crash is None, f"the gateway crashed: {self.crash!r}"

    def add_peer(self, *names, **options):
        self._peers.append((SteppedPeer if self._stepped else Peer)(free_loopback_port(), *names, **options))
        if not self._stepped:
            self._peers[-1].work_the_lane = post_trade.take_turn
        return self._peers[-1]

    def start(self, gateway=None):
        if self._stepped:
            self._start_stepped()
        else:
            self._start_thread(gateway or Gateway(self.settings))

    def _start_stepped(self):
        self.gateway, self._serving = SteppedGateway(self.settings, self._peers), ExitStack()
        self._serving.enter_context(self.gateway.serving())
        for peer in self._peers:
            peer.gateway = self.gateway

    def _start_thread(self, gateway):
        self.gateway, ready = gateway, threading.Event()

        def run():
            try:
                self.gateway.run(ready.set)
            except Exception as error:
                self.crash = error
                ready.set()
            finally:
                connection.close()

        self.thread = threading.Thread(target=run, daemon=True)
        self.thread.start()
        assert ready.wait(PATIENCE_SECONDS)

    def stop(self):
        assert not self._stepped, "a test that stops the gateway needs `transactional_db`"
        self.gateway.stop()
        wake_gateway()
        self.thread.join(PATIENCE_SECONDS)

    def wait_until(self, what, condition):
        """For something that the gateway must bring about."""
        if self._stepped:
            assert self.gateway.run_until(condition, PATIENCE_SECONDS), f"gave up waiting until {what}"
        else:
            wait_until(what, condition, PATIENCE_SECONDS)

    def restart(self):
        """As after a crash: the venue gets no Logout."""
        self.drop_link()
        self.stop()
        self.start()

    def drop_link(self):
        self.venue.drop()
        self.wait_until("the link is down", lambda: not Venue.objects.get(name="beta").logged_on)

    def sale(self, maturities=1, **terms):
        """`terms` go to `messages.entry`."""
        request, securities = messages.unique("REQ"), [messages.unique("ALM") for _ in range(maturities)]
        terms = {"due_in": messages.from_now(3600)} | terms
        self.venue.tell(messages.request(request, *(messages.entry(security, **terms) for security in securities)))
        (deal,) = self.api.items(f"/deals?request={request}")
        return Sale(deal["id"], request, securities)

    def request_again(self, sale, *, header="", at=None, **terms):
        """The same QuoteReqID for the sale's first maturity, with its due-in unless `terms` give another."""
        terms = {"due_in": self.maturity(sale).due_in} | terms
        self.venue.tell(messages.request(sale.request, messages.entry(sale.security, **terms)), header=header, at=at)

    def maturity(self, sale):
        return Maturity.objects.get(request__ref=sale.request, security_id=sale.security)

    def maturities(self, sale):
        return self.api.ok(f"/deals/{sale.deal}")["maturities"]

    def bid(self, sale, *, user="trader", headers=None, **line):
        """The API's reply to one quote. Write `yield_` for the yield."""
        line = {"security_id": sale.security, "par": "365000", "yield": line.pop("yield_", "2.36")} | line
        return self.api.call(f"/deals/{sale.deal}/quotes", {"quotes": [line]}, user=user, headers=headers)

    def queued(self, sale, **line):
        reply = self.bid(sale, **line)
        assert reply.status_code == 201, reply.content
        return reply.json()["quotes"][0]["id"]

    def sent(self, sale, **line):
        quote = self.queued(sale, **line)
        self.venue.expect(f"35=S|117={quote}")
        return quote

    def accepted(self, sale, **line):
        quote = self.sent(sale, **line)
        self.report(quote, "297=0")
        return quote

    def report(self, quote, fields):
        self.venue.tell(f"35=AI|117={quote}|{fields}")

    def respond(self, quote, response=1, order=None):
        """A QuoteResponse, a hit unless told otherwise. Returns its ClOrdID."""
        order, security = order or messages.unique("ORD"), self.quote(quote)["security_id"]
        fields = f"693={messages.unique('')}|694={response}|117={quote}|11={order}|{messages.instrument(security)}"
        self.venue.tell(f"35=AJ|{fields}|54=2")
        return order

    def execute(self, security, **changes):
        """An ExecutionReport on an instrument's fields. Returns the execution as the API shows it."""
        changes = {"t17": messages.unique("E")} | changes
        self.venue.tell(messages.execution(security, **changes))
        return self.api.items(f"/executions?exec_id={changes['t17']}")[0]

    def hit(self, sale, **line):
        """A quote that was accepted and hit, with the hit's ClOrdID."""
        quote = self.accepted(sale, **line)
        return quote, self.respond(quote)

    def fill(self, sale, **changes):
        return self.execute(messages.instrument(sale.security), **changes)

    def prove(self):
        """Echo the desk's latest TestRequest, for a venue whose `echoes` are off."""
        self.venue.expect("35=1")
        self.venue.sync()
        self.venue.tell(f"35=0|112={self.venue.find('35=1')[-1][112]}")

    def cancel(self, quote):
        self.api.ok(f"/quotes/{quote}/cancel", {})
        return self.venue.expect(f"35=Z|117={quote}")

    def quote(self, quote):
        return self.api.ok(f"/quotes/{quote}")

    def status(self, quote):
        return self.quote(quote)["status"]

    def reaches(self, quote, status):
        self.wait_until(f"the quote is {status}", lambda: self.status(quote) == status)

    def alarms(self, quote=None):
        """The kinds that stand, on one quote or in all."""
        return {alarm["kind"] for alarm in self.api.items(f"/alarms?quote={quote}" if quote else "/alarms")}

    def alarm(self, kind):
        """The one alarm of that kind that stands."""
        (alarm,) = [alarm for alarm in self.api.items("/alarms") if alarm["kind"] == kind]
        return alarm

    def timeline(self, quote):
        return [entry.text for entry in audit.timeline(f"quote:{quote}")]

    def pass_due_in(self, sale, **options):
        self._age(sale, "due_in", **options)

    def pass_firm_time(self, sale, **options):
        self._age(sale, "firm_until", **options)

    def _age(self, sale, deadline, *, by=0.001, timers=True):
        """The database's clock cannot be moved, so move the sale's times back until `deadline` is `by` seconds ago."""
        with transaction.atomic():
            self._shift(sale, deadline, by)
        if timers:
            pass_deadlines()

    def _shift(self, sale, deadline, by):
        Deal.objects.select_for_update(no_key=True).get(pk=sale.deal)
        maturities = Maturity.objects.filter(deal=sale.deal)
        shift = max(maturities.values_list(deadline, flat=True)) - clock.now() + timedelta(seconds=by)
        subjects = [quote.subject for quote in Quote.objects.filter(maturity__deal=sale.deal)]
        OutboxMessage.objects.filter(subject__in=subjects).update(not_after=F("not_after") - shift)
        Deal.objects.filter(pk=sale.deal).update(closes_at=F("closes_at") - shift)
        for maturity in maturities:
            moved = {"due_in": maturity.due_in - shift, "firm_until": maturity.firm_until - shift}
            maturity.set_terms(type(maturity.terms)(**vars(maturity.terms) | moved))
            maturity.next_deadline = maturity.due_in
            maturity.save()
