"""The blocks that allocations, confirmations and settlement instructions share."""

from collections.abc import Iterable

from desk.posttrade.dealers.messages import Custody, Difference, Figures
from desk.trading.book.messages import Identifier
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_number
from fixgateway.protocol.security import read_security
from fixgateway.protocol.stated import Statement
from fixgateway.protocol.writing import Body, free_text

# A report's stored digest covers this much of its reason.
_LONGEST_REASON = 500
# What `read_figures` reads, besides par and price.
_FIGURES = "AllocID IndividualAllocID AllocAccount TradeDate SettlDate NetMoney Side Currency MaturityDate CouponRate"
_VERSUS_PAYMENT, _FROM_THE_INSTITUTION, _SECURITIES = "0", "2", "S"
_PROPRIETARY = "D"
_DTC = "DTCYUS33"


def read_figures(statement: Statement, part: Fields, *, par_field: str, taken: Iterable[str]) -> Figures:
    """The message's figures, with the terms of `part` that are not already `taken`."""
    fields = statement.message
    security, price_field = read_security(fields), statement.price_field(fields, "AvgPx", "AvgParPx")
    return Figures(
        allocation_ref=fields.stated("AllocID", as_identifier) or "",
        line_ref=fields.stated("IndividualAllocID", as_identifier) or "",
        account=fields.stated("AllocAccount", as_identifier) or "",
        identifiers=tuple(security.identifiers) if security else (),
        par=fields.stated(par_field, as_number),
        price=fields.stated(price_field, as_number),
        trade_date=fields.stated("TradeDate", as_date),
        settlement_date=fields.stated("SettlDate", as_date),
        net_money=fields.stated("NetMoney", as_number),
        side=fields.word("Side", codes.SIDE),
        currency=fields.stated("Currency", as_identifier) or "",
        maturity_date=fields.stated("MaturityDate", as_date),
        coupon=fields.stated("CouponRate", as_number),
        sourced=(Identifier(security.id, security.source), *security.alternates) if security else (),
        terms=statement.terms(part, taken=(*_FIGURES.split(), par_field, price_field, *taken)),
    )


def reason(word: str, text: str) -> str:
    return ": ".join(dict.fromkeys(filter(None, [word, text[:_LONGEST_REASON]])))


def write_delivery(custody: Custody) -> Body:
    name, participant = free_text(custody.custodian), free_text(custody.dtc_participant)
    details = {"name": name if participant else "", "securities account": free_text(custody.custody_account)}
    custodian: Body = {
        **write_party(participant or name or "?", "Custodian", "Settl"),
        "SettlPartyIDSource": codes.DEPOSITORY_PARTICIPANT if participant else _PROPRIETARY,
        "NoSettlPartySubIDs": [
            {"SettlPartySubID": text, "SettlPartySubIDType": codes.PARTY_DETAIL.code(word)}
            for word, text in details.items()
            if text
        ],
    }
    depository = {**write_party(_DTC, "Settles at", "Settl"), "SettlPartyIDSource": codes.BIC}
    parties: list[Body] = [depository, custodian] if participant else [custodian]
    return {
        "SettlDeliveryType": _VERSUS_PAYMENT,
        "NoDlvyInst": [
            {"SettlInstSource": _FROM_THE_INSTITUTION, "DlvyInstType": _SECURITIES, "NoSettlPartyIDs": parties}
        ],
    }


def write_party(name: str, role: str, prefix: str = "") -> Body:
    party = {"PartyID": name, "PartyIDSource": _PROPRIETARY, "PartyRole": codes.PARTY_ROLE.code(role)}
    return {prefix + field: value for field, value in party.items()}


def explained(differences: Iterable[Difference]) -> str:
    return free_text("; ".join(difference.text for difference in differences))
