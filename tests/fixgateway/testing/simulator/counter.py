"""An exchange with a clock of its own, and requests written by hand from the specs."""

import itertools
from datetime import UTC, datetime, timedelta

from fixgateway.protocol.wire import frame, parse
from fixgateway.testing.simulator.exchange.exchange import Exchange

TRADER = "453=1|448=T1|447=D|452=36"


class Counter:
    def __init__(self, profile="alo", seed=1, **settings):
        self.exchange = Exchange(profile=profile, seed=seed, **settings)
        self.now = datetime(2026, 3, 2, 15, tzinfo=UTC)
        self.symbol = next(iter(self.exchange.dialect.listings))
        self.heard = []
        self._refs = itertools.count(1)

    def send(self, kind, text):
        fields = [(int(tag), value) for tag, value in (pair.split("=") for pair in text.split("|") if pair)]
        return self._hear(self.exchange.answer(parse(frame("FIX.4.4", [(35, kind), (34, "7"), *fields])), self.now))

    def request(self, kind, text):
        """What `text` leaves out is filled in; a tag with no value is left out."""
        usual = f"11=R{next(self._refs)}|55={self.symbol}|54=1|60=20260302-15:00:00.000" + ("|40=2" * (kind != "F"))
        fields = dict(pair.split("=") for pair in f"{usual}|{text}".split("|") if pair)
        body = "|".join(f"{tag}={value}" for tag, value in fields.items() if value)
        return self.send(kind, f"{body}|{TRADER}" if self.exchange.profile == "alo" else body)

    def order(self, text):
        return self.request("D", text)

    def wait(self, seconds, step=1):
        said = []
        for _ in range(seconds // step):
            self.now += timedelta(seconds=step)
            said += self._hear(self.exchange.advance(self.now))
        return said

    def _hear(self, outgoing):
        said = [
            parse(frame("FIX.4.4", [(35, each.type), *[(97, "Y")] * each.possible_resend, *each.body]))
            for each in outgoing
        ]
        self.heard += said
        return said


def told(messages, *tags):
    return [" ".join(message.get(tag) or "-" for tag in tags) for message in messages]
