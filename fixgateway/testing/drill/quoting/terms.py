"""Every term and amount, read from the messages' own bytes so that it owes nothing to the desk's readers."""

from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal

from fixgateway.protocol.wire import Message
from fixgateway.testing.drill.quoting.records import Terms

_BUY, _CALL = "1", "2"
# A Quote repeats these from its maturity's entry in the request.
_REPEATED = (55, 48, 22, 454, 455, 456, 537, 1946)


def differing(stated: Mapping[str, object], found: Mapping[str, object]) -> str:
    """Empty if `found` agrees with every term of `stated`."""
    return ", ".join(f"{name} {found.get(name)} for {said}" for name, said in stated.items() if found.get(name) != said)


class Entry:
    """One maturity of a QuoteRequest."""

    def __init__(self, request: str, fields: list[tuple[int, str]]) -> None:
        self.request, self._fields = request, fields

    def all(self, tag: int) -> list[str]:
        return [value for own, value in self._fields if own == tag]

    def get(self, tag: int) -> str:
        return next(iter(self.all(tag)), "")


def entries_of(request: Message) -> dict[str, Entry]:
    """By security. Each begins with its Symbol(55)."""
    groups: list[list[tuple[int, str]]] = [[]]
    for tag, value in request.body:
        if tag == 55:
            groups.append([])
        groups[-1].append((tag, value))
    entries = [Entry(request.get(131), fields) for fields in groups[1:]]
    return {entry.get(48): entry for entry in entries}


def of_maturity(entry: Entry) -> dict[str, object]:
    stipulations = dict(zip(entry.all(233), entry.all(234), strict=True))
    events = zip(entry.all(865), entry.all(866), entry.all(867), strict=True)
    due_in = _time(entry.get(1914))
    return {
        "identifiers": {entry.get(48), *entry.all(455)},
        "coupon": Decimal(entry.get(223)),
        "calls": [(_day(when), Decimal(price)) for kind, when, price in events if kind == _CALL],
        "due-in": due_in,
        "firm seconds": int(entry.get(1629)) * {"0": 1, "10": 60}[entry.get(1916)],
        "variance": Decimal(stipulations["TRDVAR"]),
        "bank qualified": stipulations["BANKQUAL"] == "YES",
        "AMT": stipulations["AMT"] == "YES",
    }


def of_bid(entry: Entry, terms: Terms) -> dict[str, object]:
    """What a trader's bid on the maturity should say on the wire."""
    own = {"request": entry.request, "side": _BUY, "par": terms.par, "yield": terms.yield_}
    return {**own, "coupon": Decimal(entry.get(223)), **{f"tag {tag}": entry.all(tag) for tag in _REPEATED}}


def of_quote(quote: Message) -> dict[str, object]:
    stated = _read(quote, {"request": (131, str), "side": (54, str), "coupon": (223, Decimal), "par": (38, Decimal)})
    return {**stated, **_read(quote, {"yield": (632, Decimal)}), **{f"tag {tag}": quote.all(tag) for tag in _REPEATED}}


def of_fill(report: Message) -> dict[str, object]:
    stated = {"status": "filled", "side": "sell", **_read(report, _OF_A_FILL)}
    # With no interest accrued, the cash to settle is the gross amount.
    return stated | ({"cash": stated["gross"]} if stated["dated date"] == stated["settlement date"] else {})


def _day(text: str) -> date:
    return date.fromisoformat(text)


def _time(text: str) -> datetime:
    return datetime.fromisoformat(text.replace(":", "").replace("-", "T")).replace(tzinfo=UTC)


_Readers = Mapping[str, tuple[int, Callable[[str], object]]]
_OF_A_FILL: _Readers = {
    "order id": (37, str),
    "order": (11, str),
    "CUSIP": (48, str),
    "par": (14, Decimal),
    "order's par": (38, Decimal),
    "par left": (151, Decimal),
    "price": (44, Decimal),
    "yield": (236, Decimal),
    "gross": (381, Decimal),
    "coupon": (223, Decimal),
    "maturity": (541, _day),
    "dated date": (873, _day),
    "trade date": (75, _day),
    "settlement date": (64, _day),
    "time": (60, _time),
}


def _read(message: Message, readers: _Readers) -> dict[str, object]:
    return {name: read(message.get(tag)) if message.get(tag) else None for name, (tag, read) in readers.items()}
