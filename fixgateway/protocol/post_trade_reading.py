"""Reads what a dealer sends: AllocationInstructionAck(P), AllocationReport(AS), Confirmation(AK) and T."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from desk.book.messages import Identifier
from desk.dealers.messages import (
    AllocationAck,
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
from fixgateway.protocol.wire import Field

LONGEST_TEXT = 500

_ACCOUNT_TAGS = (79, 467, 80, 366, 153, 154, 776, 161)
_REFUSED_REQUEST = "5"

T = TypeVar("T")


def read_allocation_ack(fields: Fields) -> AllocationAck:
    return _ack(fields, fields.required(70, as_identifier), fields.required(87, codes.ALLOCATION_STATUS.word))


def read_allocation_report(fields: Fields) -> AllocationReport:
    allocation_ref = _stated(fields, 70, as_identifier) or _stated(fields, 72, as_identifier) or ""
    return AllocationReport(
        ref=fields.required(755, as_identifier),
        action=fields.word(71, codes.ACTION),
        refers_to=_stated(fields, 795, as_identifier) or "",
        exec_id=fields.text(17),
        ack=_ack(fields, allocation_ref, fields.word(87, codes.ALLOCATION_STATUS) or "received"),
        block=_figures(fields, par_tag=53),
        shares=tuple(
            Figures(
                account=entry.required(79, as_identifier),
                par=_stated(entry, 80, as_number),
                price=_stated(entry, 153 if entry.text(153) else 366, as_number),
                net_money=_stated(entry, 154, as_number),
            )
            for entry in fields.group(78, _ACCOUNT_TAGS)
        ),
        more_to_come=fields.text(893) == "N",
    )


def read_confirmation(fields: Fields) -> DealerConfirmation:
    return DealerConfirmation(
        ref=fields.required(664, as_identifier),
        action=_stated(fields, 666, _as_action) or "new",
        purpose=_purpose(fields),
        figures=replace(
            _figures(fields, par_tag=80),
            principal=_stated(fields, 381, as_number),
            accrued=_stated(fields, 159, as_number),
        ),
        refers_to=_stated(fields, 772, as_identifier) or "",
        request_ref=_stated(fields, 859, as_identifier) or "",
        trouble=codes.CONFIRM_TROUBLE.get(fields.text(665), ""),
        text=fields.text(58)[:LONGEST_TEXT],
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
            text="; ".join(filter(None, [*_settlement_parts(entry), fields.text(58)[:LONGEST_TEXT]])) or "No details",
        )
        for entry in _split(fields, 778, 162) or [fields]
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


def _figures(fields: Fields, *, par_tag: int) -> Figures:
    security = read_security(fields)
    return Figures(
        allocation_ref=_stated(fields, 70, as_identifier) or "",
        line_ref=_stated(fields, 467, as_identifier) or "",
        account=_stated(fields, 79, as_identifier) or "",
        identifiers=tuple(security.identifiers) if security else (),
        par=_stated(fields, par_tag, as_number),
        price=_stated(fields, 6, as_number),
        trade_date=_stated(fields, 75, as_date),
        settlement_date=_stated(fields, 64, as_date),
        net_money=_stated(fields, 118, as_number),
        side=fields.word(54, codes.SIDE),
        currency=_stated(fields, 15, as_identifier) or "",
        maturity_date=_stated(fields, 541, as_date),
        coupon=_stated(fields, 223, as_number),
        sourced=(Identifier(security.id, security.source), *security.alternates) if security else (),
    )


def _ack(fields: Fields, ref: str, status: str) -> AllocationAck:
    entries = fields.group(78, _ACCOUNT_TAGS) if status == "accounts rejected" else []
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
    return ": ".join(dict.fromkeys(filter(None, [word, text[:LONGEST_TEXT]])))


def _split(fields: Fields, count_tag: int, opening_tag: int) -> list[Fields]:
    """The entries of a group that has groups of its own."""
    entries: list[list[Field]] = []
    for field in fields.fields:
        if field[0] == opening_tag:
            entries.append([])
            fields.check_count(count_tag, len(entries))
        if entries:
            entries[-1].append(field)
    return [Fields(entry, fields.oddities) for entry in entries]


def _settlement_parts(entry: Fields) -> list[str]:
    parts = [f"Delivery {entry.word(172, codes.DELIVERY)}"] if entry.text(172) else []
    if entry.text(171):
        parts.append(f"{entry.text(170) or 'Database'} entry {entry.text(171)}")
    for party in _split(entry, 453, 448):
        parts.append(f"{party.word(452, codes.PARTY_ROLE) or 'Party'} {party.text(448)}")
    for party in _split(entry, 781, 782):
        details = [f"{one.word(786, codes.PARTY_DETAIL)} {one.text(785)}".strip() for one in _split(party, 801, 785)]
        parts.append(", ".join([f"{party.word(784, codes.PARTY_ROLE) or 'Party'} {party.text(782)}", *details]))
    return parts
