"""Turns every field of a dealer's message into a term for the desk to check, or one to show as not read.

A field that no table here names is not read, so nothing that a dealer adds can pass in silence.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from desk.bonds.identifiers import is_cusip
from desk.posttrade.dealers.messages import Term
from desk.posttrade.dealers.terms import OBJECTION, RULES
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.dictionary import TAG, FieldName, dictionary_for, label, tags, values_of
from fixgateway.protocol.parties import PARTY_TAGS, Party, read_parties
from fixgateway.protocol.reading import MAX_DETAIL_ENTRIES, Fields, as_date, as_identifier, as_number
from fixgateway.protocol.security import NO_SYMBOL
from fixgateway.protocol.wire import BadMessage, Field

MOST_NOT_READ = 20
LONGEST_VALUE = 60

_FIELDS: list[tuple[str, Callable[[str], object], str]] = [
    ("identifier", as_identifier, "SecurityID Symbol SecurityAltID"),
    ("issuer", as_identifier, "Issuer"),
    (
        "currency",
        as_identifier,
        "Currency SettlCurrency MiscFeeCurr CommCurrency AllocSettlCurrency SideCurrency SideSettlCurrency",
    ),
    ("maturity", as_date, "MaturityDate"),
    ("coupon", as_number, "CouponRate"),
    ("dated date", as_date, "DatedDate"),
    ("par", as_number, "Quantity AllocQty SideLastQty"),
    ("quantity", as_number, "LastQty OrderQty OrderBookingQty OrderCapacityQty"),
    ("price", as_number, "AllocAvgPx LastParPx AvgParPx"),
    ("yield", as_number, "Yield"),
    ("trade date", as_date, "TradeDate"),
    ("settlement date", as_date, "SettlDate"),
    ("net money", as_number, "NetMoney SettlCurrAmt AllocNetMoney AllocSettlCurrAmt"),
    ("principal", as_number, "GrossTradeAmt SideGrossTradeAmt"),
    ("accrued interest", as_number, "AccruedInterestAmt TotalAccruedInterestAmt AllocAccruedInterestAmt"),
    ("commission", as_number, "Commission"),
    ("fee", as_number, "MiscFeeAmt"),
    ("delivery", codes.DELIVERY.word, "SettlDeliveryType"),
    ("line id", as_identifier, "IndividualAllocID"),
    ("order id", as_identifier, "OrderID"),
    ("client order id", as_identifier, "ClOrdID"),
    ("execution id", as_identifier, "ExecID"),
]
_TERMS = {tag: (name, read) for name, read, fields in _FIELDS for tag in tags(fields)}
# PriceType(423) says what these are.
_PRICE_TAGS = tags("AvgPx LastPx AllocPrice OrderAvgPx")
_PRICE_TYPES = {"": "price", "1": "price", "9": "yield"}
# The kinds of yield that a purchase's own can be compared with.
_TRADED_YIELDS = ("", "ATISSUE", "WORST")

# Only the message's own time and bookkeeping, or what kind of value another field holds.
_NO_TERM = PARTY_TAGS.union(
    tags(
        "TransactTime CommType SecurityIDSource AvgPxPrecision MiscFeeType SettlInstSource SubscriptionRequestType"
        " UnsolicitedIndicator SecurityAltIDSource PreviouslyReported LegalConfirm AllocAcctIDSource DlvyInstType"
        " AllocCancReplaceReason AllocNoOrdersType MiscFeeBasis"
    )
)
# Values that say what the desk takes for granted, such as a municipal bond bought from a principal.
_USUAL = values_of(
    f"ClOrdID=MANUAL OrdStatus=2 Symbol={NO_SYMBOL} ProcessCode=0 ExecType=F SettlCurrFxRate=1 Product=11"
    " OrderCapacity=P MatchStatus=0 AllocType=1 ReversalIndicator=N AllocSettlInstType=0,2 TrdType=0 QtyType=0"
    f" TrdRptStatus=0 AllocReportType=3,4,9,12 TradeReportType=0,2 PriceType={','.join(_PRICE_TYPES)}"
    f" YieldType={','.join(_TRADED_YIELDS)}"
)
# Values by which the dealer says that the trade is rejected, reversed or in dispute.
_OBJECTIONS = values_of(
    "OrdStatus=4,8,C MatchStatus=3 ReversalIndicator=Y AllocReportType=10,14,17 TradeReportType=3,14,15,17"
    " TrdRptStatus=1,2,7,11"
)
# These contradict an acceptance. Before one, they only mean "not yet".
NOT_MATCHED = values_of("MatchStatus=1,2")


@dataclass(frozen=True)
class Statement:
    """One message's terms. Its block and each of its accounts are read alike."""

    message: Fields
    # The CompIDs of both ends. A party that only names one of them states nothing new.
    firms: Collection[str] = ()
    objections: Collection[Field] = ()

    def price_field(self, fields: Fields, *names: str) -> FieldName:
        """The first of the fields that holds a percentage of par, or 0, which no field has for a tag."""
        in_percent = self._price_is == "price"
        return next((name for name in names if fields.text(name) and (in_percent or TAG[name] not in _PRICE_TAGS)), 0)

    def terms(self, fields: Fields, *, taken: Iterable[FieldName]) -> tuple[Term, ...]:
        """All but the first value of each field that the caller has `taken` into an attribute of its own."""
        taken = {TAG[name] for name in taken}
        left = (field for field in dict.fromkeys(fields.fields) if field[1])
        found = [self._term(tag, text) for tag, text in left if tag not in taken or text != fields.text(tag)]
        known = {name.upper() for name in (*self.firms, fields.text("AllocAccount"))}
        found += [term for party in read_parties(fields.fields) for term in _party_terms(party, known)]
        return _within_limits(list(dict.fromkeys(filter(None, found))))

    @property
    def _price_is(self) -> str:
        return _PRICE_TYPES.get(self.message.text("PriceType"), "")

    def _term(self, tag: int, text: str) -> Term | None:
        if tag in _NO_TERM or (tag, text) in _USUAL:
            return None
        if (tag, text) in _OBJECTIONS or (tag, text) in self.objections:
            return Term(OBJECTION, f"{label(tag)} {_in_words(tag, text)}")
        name, read = (self._price_is, as_number) if tag in _PRICE_TAGS else _TERMS.get(tag, ("", str))
        if not name or (tag == TAG["Yield"] and self.message.text("YieldType") not in _TRADED_YIELDS):
            return None if _counts_others(tag) else Term(label(tag), _in_words(tag, text)[:LONGEST_VALUE])
        try:
            return Term("CUSIP" if tag == TAG["Symbol"] and is_cusip(text) else name, str(read(text)))
        except ValueError:
            return Term(name, text[:LONGEST_VALUE], unreadable=True)


def _party_terms(party: Party, known: Collection[str]) -> Iterator[Term]:
    role = dictionary_for("").fields[TAG["PartyRole"]].codes.get(party.role, "party")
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
