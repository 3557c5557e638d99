"""The firms that a message names, in any of FIX's groups of parties."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.wire import Field

# Each group's tags for the id, its source, the role, a detail and the detail's kind.
_GROUPS = [
    (448, 447, 452, 523, 803),
    (524, 525, 538, 545, 805),
    (757, 758, 759, 760, 807),
    (782, 783, 784, 785, 786),
    (1117, 1118, 1119, 1121, 1122),
]
_PARTS = {
    tag: part for group in _GROUPS for tag, part in zip(group, ("id", "source", "role", "detail", "kind"), strict=True)
}
PARTY_TAGS = frozenset(_PARTS)

_SETTLEMENT_PARTY, _ROOT_PARTY = 782, 1117
_CUSTODIANS, _CONTRA_ROLES = ("28", "31"), ("17", "18", "37", "39", "41")


@dataclass
class Party:
    id: str
    # The tag of its id, which tells its group.
    tag: int
    # In the dealer's own settlement instructions, or in those for cash. The desk has neither.
    elsewhere: bool = False
    source: str = ""
    role: str = ""
    # Each a value and its kind.
    details: list[tuple[str, str]] = field(default_factory=list)

    @property
    def is_root(self) -> bool:
        """It belongs to the whole report, not to a side."""
        return self.tag == _ROOT_PARTY

    @property
    def is_custodian(self) -> bool:
        return self.role in _CUSTODIANS

    @property
    def is_contra(self) -> bool:
        """It is on the other side from the one that names it."""
        return self.role in _CONTRA_ROLES

    @property
    def is_participant(self) -> bool:
        return self.source == codes.DEPOSITORY_PARTICIPANT or self.id.isdigit()

    @property
    def delivers_to_us(self) -> bool:
        return not self.elsewhere and (self.tag == _SETTLEMENT_PARTY or self.is_custodian)


def read_parties(fields: Iterable[Field]) -> list[Party]:
    parties: list[Party] = []
    elsewhere = False
    for tag, value in fields:
        if tag == 165:
            elsewhere = value == codes.DEALERS_INSTRUCTIONS
        elif tag == 787:
            elsewhere |= value == codes.CASH
        elif not (part := _PARTS.get(tag)):
            continue
        elif part == "id":
            parties.append(Party(value, tag, elsewhere and tag == _SETTLEMENT_PARTY))
        elif parties:
            _add(parties[-1], part, value)
    return parties


def _add(party: Party, part: str, value: str) -> None:
    if part == "detail":
        party.details.append((value, ""))
    elif part != "kind":
        setattr(party, part, value)
    elif party.details:
        party.details[-1] = (party.details[-1][0], value)
