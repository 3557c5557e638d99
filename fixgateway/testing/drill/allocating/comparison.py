"""Compares the allocations that the API acknowledged with the dealer's record and the desk's book."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

from desk.posttrade.allocations.models import Line
from desk.posttrade.dealers.models import Confirmation, Instruction
from fixgateway.protocol.wire import Message
from fixgateway.testing.drill.venue import Transcript
from fixgateway.testing.drill.verdict import Finding, Harm, Verdict

# By account.
Pars = dict[str, int]
_AFFIRMED = "3"


@dataclass
class Book:
    # By ExecID, then by the allocation's id.
    allocations: defaultdict[str, dict[str, Pars]] = field(default_factory=lambda: defaultdict(dict))
    # By the line's id.
    statuses: dict[str, str] = field(default_factory=dict)
    confirmations: Counter[str] = field(default_factory=Counter)
    # The allocations that the desk shows as still waiting for the dealer.
    unfinished: set[str] = field(default_factory=set)

    @classmethod
    def read(cls) -> Self:
        book = cls(confirmations=Counter(Confirmation.objects.values_list("ref", flat=True)))
        book.unfinished.update(Instruction.objects.filter(is_open=True).values_list("ref", flat=True))
        names = ("allocation__execution__exec_id", "allocation__ref", "account__code", "par", "ref", "status")
        for exec_id, allocation, account, par, line, status in Line.objects.values_list(*names):
            book.allocations[exec_id].setdefault(allocation, {})[account] = int(par)
            book.statuses[line] = status
        return book


class Comparison:
    def __init__(self, acknowledged: Mapping[str, Pars], venue: Transcript, book: Book) -> None:
        self._acknowledged, self._book = acknowledged, book
        self._confirmations = [said for said in venue.said if said.message.type == "AK"]
        # The copies that the dealer took of each instruction and each affirmation.
        self._taken: defaultdict[str, list[Message]] = defaultdict(list)
        for message in (taken.message for taken in venue.taken):
            if message.type == "J" or (message.type == "AU" and message.get(940) == _AFFIRMED):
                self._taken[message.get(70 if message.type == "J" else 664)].append(message)

    def verdict(self) -> Verdict:
        affirmed = sum(status == Line.Status.AFFIRMED for status in self._book.statuses.values())
        figures = {
            "allocations acknowledged": len(self._acknowledged),
            "their lines": len(self._book.statuses),
            "lines affirmed": affirmed,
            "confirmations that a reset destroyed": sum(
                said.in_doubt and said.message.get(664) not in self._book.confirmations for said in self._confirmations
            ),
        }
        findings = [*self._allocations(), *self._answers(), *self._copies()]
        return Verdict(findings, figures, [] if affirmed else ["No allocation's line was affirmed."])

    def _allocations(self) -> Iterator[Finding]:
        for exec_id, pars in self._acknowledged.items():
            booked = self._book.allocations[exec_id]
            if len(booked) > 1:
                yield Finding(Harm.DOUBLED, exec_id, f"it was allocated {len(booked)} times")
            elif list(booked.values()) != [pars]:
                yield Finding(Harm.LOST, exec_id, "its allocation was acknowledged, but is not booked with those lines")
            elif not (copies := self._taken[next(iter(booked))]):
                yield Finding(Harm.LOST, exec_id, "its allocation never reached the dealer")
            elif any(dict(zip(one.all(79), map(int, one.all(80)), strict=True)) != pars for one in copies):
                yield Finding(Harm.LOST, exec_id, "the dealer took its allocation with other lines")

    def _answers(self) -> Iterator[Finding]:
        book, confirmed = self._book, set()
        for said in self._confirmations:
            ref, line = said.message.get(664), said.message.get(467)
            confirmed.add(line)
            if not book.confirmations[ref]:
                if not (said.in_doubt and said.message.get(70) in book.unfinished):
                    yield Finding(Harm.LOST, ref, "the dealer's confirmation is not in the book")
            elif book.confirmations[ref] > 1:
                yield Finding(Harm.DOUBLED, ref, "the confirmation is booked twice")
            elif book.statuses.get(line) != Line.Status.AFFIRMED or not self._taken[ref]:
                yield Finding(Harm.LOST, ref, "the confirmation was right, but was not affirmed to the dealer")
        for line, status in book.statuses.items():
            if status == Line.Status.AFFIRMED and line not in confirmed:
                yield Finding(Harm.UNDERSTATED, line, "the line is affirmed, but the dealer never confirmed it")

    def _copies(self) -> Iterator[Finding]:
        for ref, copies in self._taken.items():
            if sum(message.get(97) != "Y" for message in copies) > 1:
                yield Finding(Harm.DOUBLED, ref, "the dealer took it again, and not as a possible resend")
