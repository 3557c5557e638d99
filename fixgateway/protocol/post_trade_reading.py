"""Reads what a dealer sends: AllocationInstructionAck(P), AllocationReport(AS), Confirmation(AK) and T."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeVar

from desk.book.messages import Identifier
from desk.common.words import quoted
from desk.dealers.messages import (
    AllocationAck,
    AllocationAnswer,
    AllocationReport,
    DealerConfirmation,
    Figures,
    RefusedAccount,
    SettlementEntry,
    TheirSettlement,
)
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_number
from fixgateway.protocol.security import read_security
from fixgateway.protocol.stated import NOT_MATCHED, Statement, as_count, split
from fixgateway.protocol.wire import Field, whole_number

# A report's stored digest covers this much of its reason.
_LONGEST_REASON = 500

# The fields of one account's entry, with those of the groups inside it.
_ACCOUNT_TAGS = {79, 80, 81, 153, 154, 161, 208, 209, 360, 361, 366, 467, 573, 661, 776, 989, 992, 993, 1002, 1047}
_ACCOUNT_TAGS |= {12, 13, 479, 497, 119, 120, 155, 156, 736, 737, 741, 742, 136, 137, 138, 139, 891, 576, 577, 635}
_ACCOUNT_TAGS |= {539, 524, 525, 538, 804, 545, 805, 780, 169, 170, 171, 172, 85, 165, 787, *range(781, 787), 801}
# What `_figures` reads, besides par and price.
_FIGURE_TAGS = (70, 467, 79, 75, 64, 118, 54, 15, 541, 223)
_REASON_TAGS = (88, 58, 776, 161)
_REFUSED_REQUEST = "5"

T = TypeVar("T")


def read_allocation_ack(fields: Fields, firms: Collection[str] = ()) -> AllocationAnswer:
    ack = _ack(fields, fields.required(70, as_identifier), fields.required(87, codes.ALLOCATION_STATUS.word))
    statement, reasons = _statement(fields, firms, ack), _REASON_TAGS if ack.is_refusal else ()
    block, entries = _block_and_accounts(fields)
    shares = [Figures(account=one.text(79), terms=statement.terms(one, taken=(79, *reasons))) for one in entries]
    return AllocationAnswer(ack, Figures(terms=statement.terms(block, taken=(70, 87, *reasons))), tuple(shares))


def read_allocation_report(fields: Fields, firms: Collection[str] = ()) -> AllocationReport:
    allocation_ref = _stated(fields, 70, as_identifier) or _stated(fields, 72, as_identifier) or ""
    ack = _ack(fields, allocation_ref, fields.word(87, codes.ALLOCATION_STATUS) or "received")
    statement, (block, entries) = _statement(fields, firms, ack), _block_and_accounts(fields)
    taken = [755, 72, 795, 87, 892, 893, *([71] if fields.text(71) in codes.ACTION else [])]
    return AllocationReport(
        ref=fields.required(755, as_identifier),
        action=fields.word(71, codes.ACTION),
        refers_to=_stated(fields, 795, as_identifier) or "",
        exec_id=fields.text(17),
        ack=ack,
        block=_figures(statement, block, par_tag=53, taken=taken),
        shares=tuple(_share(statement, entry) for entry in entries),
        more_to_come=fields.text(893) == "N",
        is_last=fields.text(893) == "Y",
        total=_stated(fields, 892, as_count),
    )


def read_confirmation(fields: Fields, firms: Collection[str] = ()) -> DealerConfirmation:
    figures = _figures(
        Statement(fields, firms), fields, par_tag=80, taken=(664, 665, 666, 772, 773, 797, 859, 381, 159)
    )
    return DealerConfirmation(
        ref=fields.required(664, as_identifier),
        action=_stated(fields, 666, _as_action) or "new",
        purpose=_purpose(fields),
        figures=replace(figures, principal=_stated(fields, 381, as_number), accrued=_stated(fields, 159, as_number)),
        refers_to=_stated(fields, 772, as_identifier) or "",
        request_ref=_stated(fields, 859, as_identifier) or "",
        trouble=codes.CONFIRM_TROUBLE.get(fields.text(665), ""),
        text=fields.text(58),
    )


def read_settlement_request(fields: Fields) -> tuple[str, str]:
    """The request's id, and the account if it names one."""
    return fields.required(791, as_identifier), _stated(fields, 79, as_identifier) or ""


def read_settlement_instructions(fields: Fields) -> TheirSettlement:
    ref = fields.required(777, as_identifier)
    if fields.text(160) == _REFUSED_REQUEST:
        return TheirSettlement(
            ref, (), _reason(fields.word(792, codes.SETTLEMENT_REFUSAL), fields.text(58)) or "no reason"
        )
    entries = [
        SettlementEntry(
            ref=_stated(entry, 162, as_identifier) or ref,
            action=entry.word(163, codes.SETTLEMENT_ACTION),
            refers_to=entry.text(214),
            text="; ".join(filter(None, [*_settlement_parts(entry), fields.text(58)])) or "No details",
        )
        for entry in split(fields, 778, 162) or [fields]
    ]
    return TheirSettlement(ref, tuple(entries))


def _stated(fields: Fields, tag: int, read: Callable[[str], T]) -> T | None:
    """May be absent, but not unreadable: a figure that was left out would never be found to differ."""
    return fields.required(tag, read) if fields.text(tag) else None


def _as_action(text: str) -> str:
    if text not in codes.ACTION:
        raise ValueError("is not new, replace or cancel")
    return codes.ACTION.word(text)


def _purpose(fields: Fields) -> str:
    if fields.text(773) == "3" or fields.text(665) == _REFUSED_REQUEST:
        return "request rejected"
    if fields.text(797) == "Y":
        return "copy"
    return "confirmation" if fields.text(773) != "1" and fields.text(665) not in codes.CONFIRM_TROUBLE else "status"


def _statement(fields: Fields, firms: Collection[str], ack: AllocationAck) -> Statement:
    return Statement(fields, firms, objections=NOT_MATCHED if ack.status == "accepted" else ())


def _block_and_accounts(fields: Fields) -> tuple[Fields, list[Fields]]:
    block: list[Field] = []
    accounts: list[Field] = []
    for field in fields.fields:
        (accounts if field[0] == 79 or (accounts and field[0] in _ACCOUNT_TAGS) else block).append(field)
    entries = split(Fields(accounts, fields.oddities), 78, 79)
    if entries and fields.text(78) and whole_number(fields.text(78)) != len(entries):
        fields.odd(78, f"is {quoted(fields.text(78))}, but {len(entries)} follow")
    return Fields(block, fields.oddities), entries


def _share(statement: Statement, entry: Fields) -> Figures:
    price_tag = statement.price_tag(entry, 153, 366)
    return Figures(
        account=entry.required(79, as_identifier),
        par=_stated(entry, 80, as_number),
        price=_stated(entry, price_tag, as_number),
        net_money=_stated(entry, 154, as_number),
        terms=statement.terms(entry, taken=(79, 80, price_tag, 154)),
    )


def _figures(statement: Statement, part: Fields, *, par_tag: int, taken: Collection[int]) -> Figures:
    """Of the message, with the terms of its `part` that neither this nor the caller has `taken`."""
    fields = statement.message
    security, price_tag = read_security(fields), statement.price_tag(fields, 6, 860)
    return Figures(
        allocation_ref=_stated(fields, 70, as_identifier) or "",
        line_ref=_stated(fields, 467, as_identifier) or "",
        account=_stated(fields, 79, as_identifier) or "",
        identifiers=tuple(security.identifiers) if security else (),
        par=_stated(fields, par_tag, as_number),
        price=_stated(fields, price_tag, as_number),
        trade_date=_stated(fields, 75, as_date),
        settlement_date=_stated(fields, 64, as_date),
        net_money=_stated(fields, 118, as_number),
        side=fields.word(54, codes.SIDE),
        currency=_stated(fields, 15, as_identifier) or "",
        maturity_date=_stated(fields, 541, as_date),
        coupon=_stated(fields, 223, as_number),
        sourced=(Identifier(security.id, security.source), *security.alternates) if security else (),
        terms=statement.terms(part, taken=(*_FIGURE_TAGS, par_tag, price_tag, *taken)),
    )


def _ack(fields: Fields, ref: str, status: str) -> AllocationAck:
    entries = fields.group(78, (79, 467, 776, 161)) if status == "accounts rejected" else []
    # A dealer may list every account, and give a code only to those that it refuses.
    refused = [entry for entry in entries if entry.text(776)] or entries
    return AllocationAck(
        ref=ref,
        status=status,
        reason=_reason(fields.word(88, codes.ALLOCATION_REJECT_REASON), fields.text(58)),
        duplicate=fields.text(88) == codes.DUPLICATE_ALLOCATION,
        accounts=tuple(
            RefusedAccount(
                entry.text(79),
                entry.text(467),
                _reason(entry.word(776, codes.ALLOCATION_REJECT_REASON), entry.text(161)),
            )
            for entry in refused
        ),
    )


def _reason(word: str, text: str) -> str:
    return ": ".join(dict.fromkeys(filter(None, [word, text[:_LONGEST_REASON]])))


def _settlement_parts(entry: Fields) -> list[str]:
    parts = [f"Delivery {entry.word(172, codes.DELIVERY)}"] if entry.text(172) else []
    if entry.text(171):
        parts.append(f"{entry.text(170) or 'Database'} entry {entry.text(171)}")
    for party in split(entry, 453, 448):
        parts.append(f"{party.word(452, codes.PARTY_ROLE) or 'Party'} {party.text(448)}")
    for party in split(entry, 781, 782):
        details = [f"{one.word(786, codes.PARTY_DETAIL)} {one.text(785)}".strip() for one in split(party, 801, 785)]
        parts.append(", ".join([f"{party.word(784, codes.PARTY_ROLE) or 'Party'} {party.text(782)}", *details]))
    return parts
