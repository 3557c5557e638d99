"""The firms that a message names, in any of FIX's groups of parties."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.dictionary import TAG, tags
from fixgateway.protocol.wire import Field

# Each of FIX's groups of parties has these fields, with a prefix of its own.
_FIELDS = {
    "PartyID": "id",
    "PartyIDSource": "source",
    "PartyRole": "role",
    "PartySubID": "detail",
    "PartySubIDType": "kind",
}
_PREFIXES = ("", "Nested", "Nested2", "Settl", "Root")
_PARTS = {TAG[prefix + name]: part for prefix in _PREFIXES for name, part in _FIELDS.items()}
PARTY_TAGS = frozenset(_PARTS)

_SETTLEMENT_PARTY, _ROOT_PARTY = tags("SettlPartyID RootPartyID")
_INSTRUCTIONS_SOURCE, _DELIVERY_KIND = tags("SettlInstSource DlvyInstType")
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
        """Whether the party belongs to the whole report, and not to one side."""
        return self.tag == _ROOT_PARTY

    @property
    def is_custodian(self) -> bool:
        return self.role in _CUSTODIANS

    @property
    def is_contra(self) -> bool:
        """Whether the party is on the opposite side to the one that names it."""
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
        if tag == _INSTRUCTIONS_SOURCE:
            elsewhere = value == codes.DEALERS_INSTRUCTIONS
        elif tag == _DELIVERY_KIND:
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
