"""What the exchange's messages come to for each order. It goes by their bytes, not by the exchange's own book."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from fixgateway.protocol.wire import Message
from fixgateway.testing.drill.ordering.records import Terms
from fixgateway.testing.drill.venue import DeskMessage, Transcript, VenueMessage

TRADE, REPLACED, STATUS, FILLED = "F", "5", "I", "2"
# OrdStatus(39) and ExecType(150) share these: filled, canceled, rejected and expired.
_ENDINGS = ("2", "4", "8", "C")
_SIDES = {"1": "buy", "2": "sell"}
_TYPES = {"1": "market", "2": "limit"}
_TIMES_IN_FORCE = {"0": "day", "1": "gtc", "3": "ioc"}


@dataclass
class VenueOrder:
    # By MsgType: each order, replace and cancel that the exchange took.
    taken: defaultdict[str, list[DeskMessage]] = field(default_factory=lambda: defaultdict(list))
    # Its execution reports, other than answers to status requests.
    reports: list[VenueMessage] = field(default_factory=list)
    refusals: list[VenueMessage] = field(default_factory=list)

    @property
    def arrived(self) -> bool:
        return bool(self.taken["D"])

    @property
    def trades(self) -> list[VenueMessage]:
        return [each for each in self.reports if each.message.get(150) == TRADE]

    @property
    def filled(self) -> Decimal:
        return max((Decimal(each.message.get(14) or 0) for each in self.reports), default=Decimal(0))

    @property
    def average_price(self) -> Decimal | None:
        trades = [(Decimal(each.message.get(32)), Decimal(each.message.get(31))) for each in self.trades]
        value = sum((size * price for size, price in trades), Decimal(0))
        return value / sum(size for size, _ in trades) if trades else None

    @property
    def ending(self) -> VenueMessage | None:
        return next((one for one in self.reports if {one.message.get(39), one.message.get(150)} & {*_ENDINGS}), None)

    @property
    def open_until(self) -> float:
        if not self.arrived:
            return -math.inf
        return self.ending.at if self.ending else math.inf

    @property
    def replacements(self) -> dict[str, VenueMessage]:
        """The report of each replace that took effect, by its ClOrdID."""
        return {each.message.get(11): each for each in self.reports if each.message.get(150) == REPLACED}

    @property
    def terms(self) -> Terms:
        in_force = [each for each in self.taken["G"] if each.message.get(11) in self.replacements]
        return terms_of((in_force or self.taken["D"])[-1].message)


def terms_of(message: Message) -> Terms:
    price = Decimal(message.get(44)) if message.get(44) else None
    return Terms(message.get(55), _SIDES[message.get(54)], Decimal(message.get(38)), price)


def manner_of(order: Message) -> tuple[str | None, str | None]:
    return _TYPES.get(order.get(40)), _TIMES_IN_FORCE.get(order.get(59))


def holdings_of(record: Transcript, sent: list[Message]) -> defaultdict[str, VenueOrder]:
    """`sent` is all that left the desk: a cancel may name a replace that never arrived."""
    first: dict[str, str] = {}
    for message in [*sent, *(each.message for each in record.taken)]:
        if message.type in ("D", "G", "F"):
            named = message.get(41) or message.get(11)
            first.setdefault(message.get(11), first.get(named, named))
    holdings: defaultdict[str, VenueOrder] = defaultdict(VenueOrder)
    for taken in record.taken:
        if taken.message.type in ("D", "G", "F"):
            holdings[first[taken.message.get(11)]].taken[taken.message.type].append(taken)
    reports: dict[str, VenueMessage] = {}
    for said in record.said:
        if said.message.type == "8" and said.message.get(150) != STATUS:
            # A repeat follows its original at once, so it has a receipt only if that has.
            if reports.setdefault(said.message.get(17), said) is said:
                holdings[first[said.message.get(11)]].reports.append(said)
        elif said.message.type == "9":
            holdings[first[said.message.get(11)]].refusals.append(said)
    return holdings
