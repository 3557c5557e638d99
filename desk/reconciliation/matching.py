"""Pairs the desk's trades with the dealer's, and finds where a pair differs. No Django."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from desk.bonds.identifiers import is_cusip
from desk.reconciliation.messages import Trade

ROUNDING = Decimal("0.01")
COMPARED = {
    "security": "Security",
    "par": "Par",
    "price": "Price",
    "settlement_date": "Settlement",
    "gross": "Gross",
    "net": "Net",
}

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


@dataclass(frozen=True)
class Pair:
    ours: Booked
    theirs: Trade
    matched_by: str
    differing: tuple[str, ...]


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
        pairs.append(Pair(our, their, matched_by, differences(our, their)))

    def alike(fields: Sequence[str]) -> list[tuple[list[int], list[int]]]:
        mine = _grouped(((place, each.trade) for place, each in ours.items()), fields)
        others = _grouped(theirs.items(), fields)
        return [(places, others[key]) for key, places in mine.items() if key in others]

    for name, field in _BY_NAME.items():
        for mine, others in alike([field]):
            # Where a name is used twice, the nearest takes it and the other is left over.
            if 1 in (len(mine), len(others)):
                _, one, other = min((len(differences(ours[a], theirs[b])), a, b) for a in mine for b in others)
                pair_off(one, other, name)
    for name, fields in _BY_TERMS.items():
        for mine, others in alike(fields):
            if len(mine) == len(others) == 1:
                pair_off(mine[0], others[0], name)
    return Matching(pairs, list(ours.values()), list(theirs.values()))


def differences(ours: Booked, theirs: Trade) -> tuple[str, ...]:
    """A field that only one side states is no difference."""
    return tuple(field for field in COMPARED if _differs(field, ours, theirs))


def _differs(field: str, ours: Booked, theirs: Trade) -> bool:
    our, their = getattr(ours.trade, field), getattr(theirs, field)
    if our in (None, "") or their in (None, "") or our == their:
        return False
    if field == "security":
        # A CUSIP cannot contradict a trade that the desk knows only by the venue's identifier.
        return their not in ours.identifiers and bool(ours.cusip or not is_cusip(their))
    return field not in ("gross", "net") or bool(abs(our - their) > ROUNDING)


def _grouped(trades: Iterable[tuple[int, Trade]], fields: Sequence[str]) -> dict[tuple[object, ...], list[int]]:
    groups = defaultdict(list)
    for place, trade in trades:
        key = tuple(getattr(trade, field) for field in fields)
        if None not in key and "" not in key:
            groups[key].append(place)
    return groups
