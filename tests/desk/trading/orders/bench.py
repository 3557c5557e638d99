"""The gateway's steps called one by one, with no thread or socket: the same readers, writers and actions, sooner."""

from datetime import timedelta

from django.db.models import F

from desk.core.alarms.queries import open_alarms
from desk.core.live.regions import snapshot
from desk.core.people.actions import add_user
from desk.core.venues import outbox
from desk.core.venues.models import Failure, OutboxMessage, Venue
from desk.trading.book.actions.delivery import claim_outbox
from desk.trading.orders.actions import delivery, trading
from desk.trading.orders.api import OrderOut
from desk.trading.orders.models import Fill, Order, Request
from desk.trading.orders.queries import get_order
from fixgateway.flows import OUTBOUND
from fixgateway.inbound.applying import apply
from fixgateway.inbound.handlers import Journalled
from tests.support.exchange import ACKNOWLEDGED, TICKET, Asked, execution_report
from tests.support.journal import stored
from tests.support.pages import squeezed
from tests.support.peer import Peer, Received


class Bench:
    def __init__(self):
        self.trader = add_user(admin=None, username="trader", roles=["trader"], password=None)
        self.venues = {}
        self.add_venue("alo", "alo")
        self.add_venue("tokens", "digital-assets")

    def add_venue(self, name, profile):
        self.venues[name] = Venue.objects.create(name=name, profile=profile, logged_on=True)

    def queue(self, venue="alo", **fields):
        ticket = {name: value for name, value in (TICKET | fields).items() if value}
        order = trading.place_order(trader=self.trader, venue_name=venue, ticket=ticket)
        return Asked(order.pk, venue, Received(f"35=D|11={order.ref}|55={ticket['symbol']}|54=1"))

    def place(self, venue="alo", **fields):
        return self.send(self.queue(venue, **fields))[-1]

    def working(self, venue="alo", **fields):
        order = self.place(venue, **fields)
        self.report(order, ACKNOWLEDGED)
        return order

    def replace(self, order, **changes):
        trading.replace_order(trader=self.trader, order_id=order.id, changes=changes)
        return self.send(order)[-1]

    def cancel(self, order):
        trading.cancel_order(user=self.trader, order_id=order.id)
        return next(reversed(self.send(order)), None)

    def send(self, order):
        """Empty the outbox of the order's venue, and return what went about that order."""
        rows = claim_outbox(venue=self.venues[order.venue], limit=500).rows
        delivery.record_sending(rows)
        return [Asked(order.id, order.venue, _written(row)) for row in rows if row.subject == f"order:{order.id}"]

    def reconnect(self, order):
        delivery.reconcile(venue=self.venues[order.venue])
        return self.send(order)

    def journal(self, venue, text, header=""):
        return stored(self.venues[venue], Peer(0).numbered(text, 1, header))

    def tell(self, venue, text, header=""):
        assert apply(self.venues[venue], Journalled.of(self.journal(venue, text, header))) is None, (
            Failure.objects.get().cause
        )

    def report(self, asked, fields, header=""):
        self.tell(asked.venue, execution_report(asked, fields), header)
        return self.order(asked)

    def refuse(self, asked, fields="39=0|102=99"):
        self.tell(asked.venue, f"35=9|37=NONE|11={asked.ref}|41={asked.message[41]}|{fields}")
        return self.order(asked)

    def wait(self, seconds):
        """The database's clock cannot be moved, so move every order's times back."""
        times = {
            Order: ("created_at", "sent_at", "next_deadline", "verified_at", "unverified_at"),
            Request: ("created_at", "sent_at"),
            OutboxMessage: ("created_at", "not_after"),
        }
        for model, names in times.items():
            model.objects.update(**{name: F(name) - timedelta(seconds=seconds) for name in names})
        delivery.pass_deadlines()

    def order(self, asked):
        return Shown(OrderOut.of(get_order(asked.id)).model_dump(mode="json"))

    def fills(self, asked):
        return list(Fill.objects.filter(order=asked.id, canceled=False).order_by("id").values_list("quantity", "price"))

    def alarms(self):
        return dict(open_alarms().values_list("kind", "text"))


class Shown(dict):
    """An order as the API shows it."""

    def __call__(self, *names):
        return tuple(self[name] for name in names)


def _written(row):
    outbound = OUTBOUND[row.kind]
    fields = [(35, outbound.message_type), *outbound.write(outbox.read(row, outbound.shape))]
    return Received("|".join(f"{tag}={value}" for tag, value in fields))


def region_html(*topic):
    return squeezed(snapshot(".".join(map(str, topic)))["html"])
