"""Turns every field of a dealer's message into a term for the desk to check, or one to show as not read.

A field that no table here names is not read, so nothing that a dealer adds can pass in silence.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from desk.bonds.identifiers import is_cusip
from desk.dealers.messages import Term
from desk.dealers.terms import OBJECTION, RULES
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.codes import name as field_name
from fixgateway.protocol.dictionary import dictionary_for
from fixgateway.protocol.parties import PARTY_TAGS, Party, read_parties
from fixgateway.protocol.reading import MAX_DETAIL_ENTRIES, Fields, as_date, as_identifier, as_number
from fixgateway.protocol.security import NO_SYMBOL
from fixgateway.protocol.wire import BadMessage, Field, whole_number

MOST_NOT_READ = 20
LONGEST_VALUE = 60
MOST_COUNTED = 10**9

_TAGS: list[tuple[str, Callable[[str], object], tuple[int, ...]]] = [
    ("identifier", as_identifier, (48, 55, 455)),
    ("issuer", as_identifier, (106,)),
    ("currency", as_identifier, (15, 120, 138, 479, 736, 1154, 1155)),
    ("maturity", as_date, (541,)),
    ("coupon", as_number, (223,)),
    ("dated date", as_date, (873,)),
    ("par", as_number, (53, 80, 1009)),
    ("quantity", as_number, (32, 38, 800, 863)),
    ("price", as_number, (153, 669, 860)),
    ("yield", as_number, (236,)),
    ("trade date", as_date, (75,)),
    ("settlement date", as_date, (64,)),
    ("net money", as_number, (118, 119, 154, 737)),
    ("principal", as_number, (381, 1072)),
    ("accrued interest", as_number, (159, 540, 742)),
    ("commission", as_number, (12,)),
    ("fee", as_number, (137,)),
    ("delivery", codes.DELIVERY.word, (172,)),
    ("line id", as_identifier, (467,)),
    ("order id", as_identifier, (37,)),
    ("client order id", as_identifier, (11,)),
    ("execution id", as_identifier, (17,)),
]
_TERMS = {tag: (name, read) for name, read, tags in _TAGS for tag in tags}
# PriceType(423) says what these are.
_PRICE_TAGS = (6, 31, 366, 799)
_PRICE_TYPES = {"": "price", "1": "price", "9": "yield"}
# The kinds of yield that a purchase's own can be compared with.
_TRADED_YIELDS = ("", "ATISSUE", "WORST")

# Only the message's own time and bookkeeping, or what kind of value another field holds.
_NO_TERM = {60, 13, 22, 74, 139, 165, 263, 325, 456, 570, 650, 661, 787, 796, 857, 891} | PARTY_TAGS
# Values that say what the desk takes for granted, such as a municipal bond bought from a principal.
_USUAL = {(11, "MANUAL"), (39, "2"), (55, NO_SYMBOL), (81, "0"), (150, "F"), (155, "1"), (460, "11"), (528, "P")}
_USUAL |= {(573, "0"), (626, "1"), (700, "N"), (780, "0"), (780, "2"), (828, "0"), (854, "0"), (939, "0")}
_USUAL |= {(794, "3"), (794, "4"), (794, "9"), (794, "12"), (856, "0"), (856, "2")}
_USUAL |= {(423, code) for code in _PRICE_TYPES} | {(235, code) for code in _TRADED_YIELDS}
# Values by which the dealer says that the trade is rejected, reversed or in dispute.
_OBJECTIONS = {(39, "4"), (39, "8"), (39, "C"), (573, "3"), (700, "Y"), (794, "10"), (794, "14"), (794, "17")}
_OBJECTIONS |= {(856, code) for code in ("3", "14", "15", "17")} | {(939, code) for code in ("1", "2", "7", "11")}
# These contradict an acceptance. Before one, they only mean "not yet".
NOT_MATCHED = ((573, "1"), (573, "2"))


@dataclass(frozen=True)
class Statement:
    """One message's terms. Its block and each of its accounts are read alike."""

    message: Fields
    # The CompIDs of both ends. A party that only names one of them states nothing new.
    firms: Collection[str] = ()
    objections: Collection[Field] = ()

    def price_tag(self, fields: Fields, *tags: int) -> int:
        """The first of the tags that holds a percentage of par, or 0."""
        in_percent = self._price_is == "price"
        return next((tag for tag in tags if fields.text(tag) and (in_percent or tag not in _PRICE_TAGS)), 0)

    def terms(self, fields: Fields, *, taken: Collection[int]) -> tuple[Term, ...]:
        """All but the first value of each tag that the caller has `taken` into a field of its own."""
        left = (field for field in dict.fromkeys(fields.fields) if field[1])
        found = [self._term(tag, text) for tag, text in left if tag not in taken or text != fields.text(tag)]
        known = {name.upper() for name in (*self.firms, fields.text(79))}
        found += [term for party in read_parties(fields.fields) for term in _party_terms(party, known)]
        return _within_limits(list(dict.fromkeys(filter(None, found))))

    @property
    def _price_is(self) -> str:
        return _PRICE_TYPES.get(self.message.text(423), "")

    def _term(self, tag: int, text: str) -> Term | None:
        if tag in _NO_TERM or (tag, text) in _USUAL:
            return None
        if (tag, text) in _OBJECTIONS or (tag, text) in self.objections:
            return Term(OBJECTION, f"{field_name(tag)} {_in_words(tag, text)}")
        name, read = (self._price_is, as_number) if tag in _PRICE_TAGS else _TERMS.get(tag, ("", str))
        if not name or (tag == 236 and self.message.text(235) not in _TRADED_YIELDS):
            return None if _counts_others(tag) else Term(field_name(tag), _in_words(tag, text)[:LONGEST_VALUE])
        try:
            return Term("CUSIP" if tag == 55 and is_cusip(text) else name, str(read(text)))
        except ValueError:
            return Term(name, text[:LONGEST_VALUE], unreadable=True)


def as_count(text: str) -> int:
    if (count := whole_number(text)) is None or count > MOST_COUNTED:
        raise ValueError(f"is not a whole number up to {MOST_COUNTED:,}")
    return count


def split(fields: Fields, count_tag: int, opening_tag: int) -> list[Fields]:
    """The entries of a group that has groups of its own."""
    entries: list[list[Field]] = []
    for field in fields.fields:
        if field[0] == opening_tag:
            entries.append([])
            fields.check_count(count_tag, len(entries))
        if entries:
            entries[-1].append(field)
    return [Fields(entry, fields.oddities) for entry in entries]


def _party_terms(party: Party, known: Collection[str]) -> Iterator[Term]:
    role = dictionary_for("").fields[452].codes.get(party.role, "party")
    if party.delivers_to_us and party.role == codes.PARTY_ROLE.code("Settles at"):
        yield Term("depository", party.id)
    elif party.delivers_to_us and party.is_participant:
        yield Term("DTC participant", party.id)
    elif party.delivers_to_us and party.is_custodian and party.source != codes.BIC:
        yield Term("custodian", party.id)
    elif party.id.upper() not in known:
        yield Term(f"Party ({role})", party.id[:LONGEST_VALUE])
    for value, kind in party.details:
        word = codes.PARTY_DETAIL.word(kind)
        if party.delivers_to_us and word == "securities account" and party.role != codes.PARTY_ROLE.code("Settles at"):
            yield Term("custody account", value)
        elif party.delivers_to_us and party.is_custodian and word in ("name", "firm"):
            yield Term("custodian", value)
        else:
            yield Term(f"Party detail ({role})", value[:LONGEST_VALUE])


def _within_limits(terms: Sequence[Term]) -> tuple[Term, ...]:
    read, others = [term for term in terms if term.name in RULES], [term for term in terms if term.name not in RULES]
    if len(read) > MAX_DETAIL_ENTRIES:
        raise BadMessage(f"the message states more than {MAX_DETAIL_ENTRIES} terms for one trade, which is the limit")
    rest = [Term(f"{len(others) - MOST_NOT_READ:,} more fields")] if len(others) > MOST_NOT_READ else []
    return (*read, *others[:MOST_NOT_READ], *rest)


def _in_words(tag: int, text: str) -> str:
    known = dictionary_for("").fields.get(tag)
    return known.codes.get(text, text) if known else text


def _counts_others(tag: int) -> bool:
    known = dictionary_for("").fields.get(tag)
    return bool(known and known.type in ("NUMINGROUP", "LENGTH"))
