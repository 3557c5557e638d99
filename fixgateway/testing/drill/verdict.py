"""What a comparison comes to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum


class Harm(Enum):
    LOST = "lost"
    DOUBLED = "doubled"
    LATE = "late"
    UNDERSTATED = "understated risk"


@dataclass(frozen=True)
class Finding:
    harm: Harm
    # A QuoteID, or an order's first ClOrdID, wherever there is one.
    about: str
    text: str


@dataclass
class Verdict:
    findings: list[Finding] = field(default_factory=list)
    # How much happened, by label.
    figures: dict[str, int] = field(default_factory=dict)
    # Why the run shows too little to pass, whatever it found.
    shortfalls: list[str] = field(default_factory=list)
    # Worth reading, though no fault of the desk's has been shown.
    remarks: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.findings and not self.shortfalls

    def count(self, harm: Harm) -> int:
        return len({finding.about for finding in self.findings if finding.harm is harm})

    def add(self, other: "Verdict") -> None:
        self.findings += other.findings
        self.shortfalls += other.shortfalls
        self.remarks += other.remarks
        for label, number in other.figures.items():
            self.figures[label] = self.figures.get(label, 0) + number

    def at(self, venue: str) -> "Verdict":
        """With the venue's name on all that it says, and no figures."""
        return Verdict(
            [replace(each, about=f"{venue} {each.about}") for each in self.findings],
            shortfalls=[f"{venue}: {line}" for line in self.shortfalls],
            remarks=[f"{venue}: {line}" for line in self.remarks],
        )


def shortfalls_of(figures: Mapping[str, int], shares: Mapping[str, float], wanted: int) -> list[str]:
    lines = [
        f"Too little traded: {figures[label]:,} {label}, where {least:,} are needed."
        for label, share in shares.items()
        if figures[label] < (least := math.ceil(share * wanted))
    ]
    return lines if figures["samples of the book"] else [*lines, "The book was never sampled."]
