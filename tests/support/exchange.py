"""The real gateway with an exchange of each dialect, and the steps of an order as methods."""

from dataclasses import dataclass

from desk.core.venues.models import Venue
from fixgateway.door.venues_file import Address, VenueSettings
from tests.support.desk import Desk
from tests.support.messages import unique
from tests.support.peer import Received

TICKET = {"symbol": "ACME", "side": "buy", "type": "limit", "quantity": "1000", "price": "10.5"}
ACKNOWLEDGED = "150=0|39=0|14=0|6=0"


@dataclass(frozen=True)
class Asked:
    """One of an order's requests, as the venue received it."""

    id: int
    venue: str
    message: Received

    @property
    def ref(self):
        return self.message[11]


def execution_report(asked, fields):
    """An answer to the request. `fields` stand in for the usual ones, and an empty one such as `11=` is left out."""
    to, given = asked.message, fields.split("|")
    usual = {"37": f"X{asked.id}", "11": to[11], "41": to[41], "17": unique("E"), "55": to[55], "54": to[54]}
    tags = {field.partition("=")[0] for field in given}
    body = [*(f"{tag}={value}" for tag, value in usual.items() if tag not in tags), *given]
    return "|".join(["35=8", *(field for field in body if not field.endswith("="))])


class Exchange(Desk):
    """The peers `alo` and `tokens` play the venues of those names. `venue` is the pre-sale one, and is not logged on.

    `settings` go to the venue "alo".
    """

    def __init__(self, api, **settings):
        super().__init__(api)
        self.alo, self.tokens = self.add_peer("ALO", begin="FIX.4.4"), self.add_peer("TOKENS")
        self.peers = {"alo": self.alo, "tokens": self.tokens}
        alo = VenueSettings("alo", "alo", "DESK", "ALO", Address("127.0.0.1", self.alo.port), **settings)
        tokens = VenueSettings("tokens", "digital-assets", "DESK", "TOKENS", Address("127.0.0.1", self.tokens.port))
        self.settings += [alo, tokens]

    def drop_link(self, venue="alo"):
        self.peers[venue].drop()
        self.wait_until("the link is down", lambda: not Venue.objects.get(name=venue).logged_on)

    def ticket(self, venue="alo", *, user="trader", headers=None, **fields):
        """The API's reply to TICKET with these changes. None leaves a field out."""
        return self.api.call("/orders", {"venue": venue} | TICKET | fields, user=user, headers=headers)

    def place(self, venue="alo", **fields):
        """An order that has reached the venue, and has had no answer."""
        reply = self.ticket(venue, **fields)
        assert reply.status_code == 201, reply.content
        order = reply.json()
        return Asked(order["id"], venue, self.peers[venue].expect(f"35=D|11={order['cl_ord_id']}"))

    def working(self, venue="alo", **fields):
        order = self.place(venue, **fields)
        self.report(order, ACKNOWLEDGED)
        return order

    def replace(self, order, **changes):
        return self._ask(order, "G", "replace", changes)

    def cancel(self, order):
        return self._ask(order, "F", "cancel", {})

    def report(self, asked, fields, **options):
        """Answer with an ExecutionReport, and return the order as the API then shows it."""
        self.peers[asked.venue].tell(execution_report(asked, fields), **options)
        return self.order(asked)

    def fill(self, asked, quantity, price="10.5"):
        """A trade of whole units. The report's totals follow from what the desk shows."""
        shown = self.order(asked)
        total = int(shown["filled"]) + int(quantity)
        status = 2 if total >= int(shown["quantity"]) else 1
        return self.report(asked, f"150=F|39={status}|14={total}|382=1|375=7|32={quantity}|31={price}")

    def refuse(self, asked, fields="39=0|102=99"):
        """Answer a replace or a cancel with an OrderCancelReject."""
        to = asked.message
        self.peers[asked.venue].tell(
            f"35=9|37=X{asked.id}|11={to[11]}|41={to[41]}|434={1 if to[35] == 'F' else 2}|{fields}"
        )
        return self.order(asked)

    def order(self, asked):
        return self.api.ok(f"/orders/{asked.id}")

    def status(self, asked):
        return self.order(asked)["status"]

    def _ask(self, order, kind, route, body):
        peer = self.peers[order.venue]
        before = len(peer.find(f"35={kind}"))
        self.api.ok(f"/orders/{order.id}/{route}", body)
        return Asked(order.id, order.venue, peer.expect(f"35={kind}", count=before + 1))
