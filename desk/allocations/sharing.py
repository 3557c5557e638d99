"""Shares whole units by largest remainder, in integers. No result depends on the order of the claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby


class CannotShare(ValueError):
    pass


@dataclass(frozen=True)
class Claim:
    """An account's weight, and the fewest and most lots that it may get, unless it gets none."""

    key: str
    weight: int
    fewest: int = 1
    most: int | None = None


def apportion(units: int, weights: Mapping[str, int], rotation: int = 0) -> dict[str, int]:
    """Equal remainders are served in the order of their keys, starting `rotation` places along."""
    total = sum(weights.values())
    parts = {key: divmod(units * weight, total) for key, weight in weights.items()}
    shares = {key: whole for key, (whole, _) in parts.items()}
    left = units - sum(shares.values())
    for _, tied in groupby(sorted(parts, key=lambda key: (-parts[key][1], key)), key=lambda key: parts[key][1]):
        if not left:
            break
        winners = _rotated(list(tied), rotation)[:left]
        for key in winners:
            shares[key] += 1
        left -= len(winners)
    return shares


def share(lots: int, claims: Sequence[Claim], rotation: int = 0) -> dict[str, int]:
    """Lots by key, for those that get any. One whose share is under its fewest gets none, and the others share it."""
    able = [claim for claim in claims if claim.weight > 0 and claim.fewest <= _cap(claim, lots)]
    shares = _within_caps(lots, able, rotation)
    if any(0 < shares[claim.key] < claim.fewest for claim in able):
        shares = _within_caps(lots, _reaching_their_fewest(lots, able, rotation), rotation)
    return {key: count for key, count in shares.items() if count}


def _rotated(keys: list[str], rotation: int) -> list[str]:
    start = rotation % len(keys)
    return keys[start:] + keys[:start]


def _cap(claim: Claim, lots: int) -> int:
    return lots if claim.most is None else min(claim.most, lots)


def _within_caps(lots: int, claims: Sequence[Claim], rotation: int) -> dict[str, int]:
    if sum(_cap(claim, lots) for claim in claims) < lots:
        raise CannotShare("the accounts' minimum pieces, limits and restrictions leave no way to share it pro rata")
    shares: dict[str, int] = {}
    weights = {claim.key: claim.weight for claim in claims}
    left, total = lots, sum(weights.values())
    for claim in sorted(claims, key=lambda claim: Fraction(_cap(claim, lots), claim.weight)):
        if left * claim.weight <= _cap(claim, lots) * total:
            break
        shares[claim.key] = _cap(claim, lots)
        left, total = left - shares[claim.key], total - weights.pop(claim.key)
    return shares | apportion(left, weights, rotation)


def _reaching_their_fewest(lots: int, claims: Sequence[Claim], rotation: int) -> list[Claim]:
    """Drop those furthest from their minimum piece, one by one, until the rest all reach theirs."""
    turns = {key: turn for turn, key in enumerate(_rotated(sorted(claim.key for claim in claims), rotation))}
    total, dropped = sum(claim.weight for claim in claims), set()
    with_minimum = [claim for claim in claims if claim.fewest > 1]
    for claim in sorted(with_minimum, key=lambda claim: (Fraction(claim.weight, claim.fewest), -turns[claim.key])):
        if lots * claim.weight >= claim.fewest * total:
            break
        dropped.add(claim.key)
        total -= claim.weight
    return [claim for claim in claims if claim.key not in dropped]
