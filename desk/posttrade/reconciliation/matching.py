"""Pairs the desk's trades with the dealer's, and finds where a pair differs. No Django."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from desk.bonds.identifiers import is_cusip
from desk.common.words import quoted
from desk.posttrade.dealers.messages import Difference, Term
from desk.posttrade.dealers.terms import Checked, check, terms_from
from desk.posttrade.reconciliation.messages import Trade

ROUNDING = Decimal("0.01")
COMPARED = {
    "security": "Security",
    "par": "Par",
    "price": "Price",
    "settlement_date": "Settlement",
    "gross": "Gross",
    "net": "Net",
}

# The term that each field of a trade states.
_TERMS = {
    "par": "par",
    "price": "price",
    "settlement_date": "settlement date",
    "gross": "principal",
    "net": "net money",
}
_TERMS |= {"exec_id": "execution id", "order_id": "order id"}
_FIELDS = {term: name for name, term in _TERMS.items()} | {"CUSIP": "security"}
# A back office may have numbers of its own for an order.
_LENIENT = ("order id", "client order id")

_BY_NAME = {"ExecID": "exec_id", "OrderID": "order_id"}
_BY_TERMS = {
    "CUSIP, par and price": ("security", "par", "price"),
    "CUSIP and par": ("security", "par"),
    "CUSIP and price": ("security", "price"),
    "CUSIP": ("security",),
}


@dataclass(frozen=True)
class Booked:
    """A trade of the desk's."""

    execution_id: int
    trade: Trade
    cusip: str = ""
    identifiers: tuple[str, ...] = ()
    after_the_list: bool = False
    # All else that the desk has of it, by the names of terms.
    terms: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Pair:
    ours: Booked
    theirs: Trade
    matched_by: str
    checked: Checked


@dataclass(frozen=True)
class Matching:
    pairs: list[Pair]
    only_ours: list[Booked]
    only_theirs: list[Trade]


def match(booked: Sequence[Booked], listed: Sequence[Trade]) -> Matching:
    """Each trade is in exactly one place in the result."""
    ours, theirs = dict(enumerate(booked)), dict(enumerate(listed))
    pairs: list[Pair] = []

    def pair_off(mine: int, other: int, matched_by: str) -> None:
        our, their = ours.pop(mine), theirs.pop(other)
        pairs.append(Pair(our, their, matched_by, check_pair(our, their)))

    def alike(fields: Sequence[str]) -> list[tuple[list[int], list[int]]]:
        mine = _grouped(((place, each.trade) for place, each in ours.items()), fields)
        others = _grouped(theirs.items(), fields)
        return [(places, others[key]) for key, places in mine.items() if key in others]

    for name, key in _BY_NAME.items():
        for mine, others in alike([key]):
            # Where a name is used twice, the nearest takes it and the other is left over.
            if len(mine) == len(others) == 1:
                pair_off(mine[0], others[0], name)
            elif 1 in (len(mine), len(others)):
                _, one, other = min(
                    (len(check_pair(ours[a], theirs[b]).differences), a, b) for a in mine for b in others
                )
                pair_off(one, other, name)
    for name, fields in _BY_TERMS.items():
        for mine, others in alike(fields):
            if len(mine) == len(others) == 1:
                pair_off(mine[0], others[0], name)
    return Matching(pairs, list(ours.values()), list(theirs.values()))


def check_pair(ours: Booked, theirs: Trade) -> Checked:
    stated, own = [*terms_from(_terms_of(theirs)), *theirs.terms], {**ours.terms, **_terms_of(ours.trade)}
    name, known = theirs.security, ours.trade.security
    unknown = bool(name) and name not in (known, *ours.identifiers)
    # A CUSIP cannot contradict a trade that the desk knows only by the venue's identifier.
    wrong = unknown and bool(known) and bool(ours.cusip or not is_cusip(name))
    if unknown and not wrong:
        stated.append(Term("identifier", name))
    checked = check(stated, own, tolerance=ROUNDING, lenient=_LENIENT)
    if wrong:
        checked.differences.insert(0, Difference("security", f"Security is {quoted(name)}, not {quoted(known)}"))
    return checked


def differing(checked: Checked) -> tuple[str, ...]:
    """The names of the trade's fields that differ, then of the other terms that differ."""
    names = dict.fromkeys(map(field_of, checked.differences))
    return (*(name for name in COMPARED if name in names), *(name for name in names if name not in COMPARED))


def field_of(difference: Difference) -> str:
    return _FIELDS.get(difference.about) or difference.about.lower().replace(" ", "_")


def _terms_of(trade: Trade) -> dict[str, object]:
    return {term: getattr(trade, name) for name, term in _TERMS.items()}


def _grouped(trades: Iterable[tuple[int, Trade]], fields: Sequence[str]) -> dict[tuple[object, ...], list[int]]:
    groups = defaultdict(list)
    for place, trade in trades:
        key = tuple(getattr(trade, name) for name in fields)
        if None not in key and "" not in key:
            groups[key].append(place)
    return groups
