"""Proposes which of a deal's maturities each line of a scale is about. The trader confirms or corrects it."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Generic, Literal, TypeVar

from desk.bonds.identifiers import is_cusip, is_figi
from desk.common.numbers import rate
from desk.common.words import counted, quoted
from desk.sheets.scale import ScaleLine

Key = TypeVar("Key", bound=Hashable)
How = Literal["identifier", "date", "order", ""]


@dataclass(frozen=True)
class Candidate(Generic[Key]):
    key: Key
    identifiers: Collection[str] = ()
    coupon: Decimal | None = None
    maturity: date | None = None


@dataclass(frozen=True)
class Match(Generic[Key]):
    line: ScaleLine
    key: Key | None
    how: How
    # Whole sentences; empty where there is no doubt.
    doubt: str


def match_lines(lines: Sequence[ScaleLine], candidates: Sequence[Candidate[Key]]) -> list[Match[Key]]:
    """One match for each line, in order. `candidates` are in the request's order, and none is proposed twice."""
    matching = _Matching(lines, candidates)
    matching.by_identifier()
    matching.by_date()
    matching.by_order()
    return [matching.match(index) for index in range(len(lines))]


class _Matching(Generic[Key]):
    def __init__(self, lines: Sequence[ScaleLine], candidates: Sequence[Candidate[Key]]) -> None:
        self._lines, self._candidates = lines, candidates
        self._open_lines = dict(enumerate(lines))
        self._open_candidates = dict(enumerate(candidates))
        self._paired: dict[int, tuple[Candidate[Key], How]] = {}
        self._doubts: dict[int, list[str]] = {index: [] for index in self._open_lines}

    def by_identifier(self) -> None:
        places = {
            name.upper(): place for place, each in enumerate(self._candidates) for name in each.identifiers if name
        }
        kinds = {_kind(name) for name in places} - {""}
        any_known = any(line.identifier.upper() in places for line in self._lines)
        for index, line in enumerate(self._lines):
            name = line.identifier.upper()
            if name in places and places[name] in self._open_candidates:
                self._pair(index, places[name], "identifier")
            elif name in places:
                self._give_up(index, f"An earlier row is also for {quoted(line.identifier)}.")
            # A scale's CUSIPs say nothing against a request that has only the venue's ids.
            elif name and (any_known or _kind(name) in kinds):
                self._give_up(index, f"No maturity of this deal is {quoted(line.identifier)}.")
            elif name and not line.maturity:
                self._doubts[index].append(f"The deal does not know {quoted(line.identifier)}.")

    def by_date(self) -> None:
        # Equal coupons go first, for a date that has two bonds.
        for same_coupon in (True, False):
            for index, line in list(self._open_lines.items()):
                due = [
                    place
                    for place, candidate in self._open_candidates.items()
                    if line.maturity
                    and candidate.maturity == line.maturity
                    and (not same_coupon or candidate.coupon == line.coupon)
                ]
                if due:
                    self._pair(index, due[0], "date")
                if len(due) > 1:
                    self._doubts[index].append(f"{counted(len(due), 'maturity')} have this date.")

    def by_order(self) -> None:
        all_dates_differ = not self._paired and len(self._lines) == len(self._candidates)
        lines = list(self._open_lines)
        has_dates = all(self._lines[index].maturity for index in lines)
        places = [
            place
            for place, candidate in self._open_candidates.items()
            if not candidate.maturity or not has_dates or all_dates_differ
        ]
        line_coupons = [self._lines[index].coupon for index in lines]
        deal_coupons = [self._candidates[place].coupon for place in places]
        if places and len(lines) != len(places):
            counts = f"{counted(len(self._lines), 'line')} and the deal {counted(len(self._candidates), 'maturity')}"
            for index in lines:
                self._doubts[index].append(f"The sheet has {counts}.")
        if len(lines) < len(places) and (fit := _only_fit(line_coupons, deal_coupons)):
            places = [places[position] for position in fit]
        elif len(lines) > len(places) and (fit := _only_fit(deal_coupons, line_coupons)):
            lines = [lines[position] for position in fit]
        known_dates = [due for index in lines if (due := self._lines[index].maturity)]
        for index, place in zip(lines, places, strict=False):
            self._pair(index, place, "order")
            if known_dates != sorted(known_dates):
                self._doubts[index].append("The sheet is not in order of maturity.")

    def match(self, index: int) -> Match[Key]:
        line, doubts = self._lines[index], self._doubts[index]
        if index not in self._paired:
            return Match(line, None, "", " ".join(doubts) or "No maturity of this deal is left for this line.")
        candidate, how = self._paired[index]
        if line.coupon is not None and candidate.coupon is not None and line.coupon != candidate.coupon:
            doubts = [f"The coupon is {rate(line.coupon)} here and {rate(candidate.coupon)} in the request.", *doubts]
        if line.maturity and candidate.maturity and line.maturity != candidate.maturity:
            doubts = [
                f"The date is {line.maturity:%m/%d/%Y} here and {candidate.maturity:%m/%d/%Y} in the deal.",
                *doubts,
            ]
        return Match(line, candidate.key, how, " ".join(doubts))

    def _pair(self, index: int, place: int, how: How) -> None:
        del self._open_lines[index]
        self._paired[index] = self._open_candidates.pop(place), how

    def _give_up(self, index: int, doubt: str) -> None:
        del self._open_lines[index]
        self._doubts[index].append(doubt)


def _kind(identifier: str) -> str:
    if not identifier.isascii():
        return ""
    return "cusip" if is_cusip(identifier) else "figi" if is_figi(identifier) else ""


def _only_fit(few: Sequence[Decimal | None], many: Sequence[Decimal | None]) -> list[int]:
    """The offset at which the shorter list of coupons fits in the longer, if there is only one."""
    unbroken = [start for start in range(len(many) - len(few) + 1) if many[start : start + len(few)] == few]
    if len(unbroken) == 1:
        return list(range(unbroken[0], unbroken[0] + len(few)))
    earliest = _first_fit(few, enumerate(many))
    latest = _first_fit(few[::-1], reversed(list(enumerate(many))))
    return earliest if len(earliest) == len(few) and earliest == latest[::-1] else []


def _first_fit(few: Sequence[Decimal | None], many: Iterable[tuple[int, Decimal | None]]) -> list[int]:
    positions: list[int] = []
    for position, coupon in many:
        if len(positions) < len(few) and few[len(positions)] == coupon:
            positions.append(position)
    return positions
