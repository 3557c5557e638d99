"""Standing settlement instructions, and requests for them, in both directions."""

from functools import partial

from desk.posttrade.dealers.delivery import repeat_recent
from desk.posttrade.dealers.messages import OurSettlement, SettlementEntry, SettlementRequest, TheirSettlement
from desk.posttrade.dealers.settlement import answer_request, receive_instructions
from fixgateway.flows.flow import Counterparty, Flow, Inbound, Outbound, Received
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.post_trade import reason, write_delivery, write_party
from fixgateway.protocol.reading import Fields, as_identifier
from fixgateway.protocol.writing import Body, free_text

_STANDING_INSTRUCTIONS = "1"


def write_request(request: SettlementRequest) -> Body:
    return {
        "SettlInstReqID": request.ref,
        "TransactTime": request.at,
        "NoPartyIDs": [write_party(request.dealer, "Firm")],
        "Product": codes.MUNICIPAL,
    }


def write_instructions(message: OurSettlement) -> Body:
    notes = "; ".join(f"{custody.account}: {custody.note}" for custody in message.accounts if custody.note)
    return {
        "SettlInstMsgID": message.ref,
        "SettlInstReqID": message.request_ref,
        "SettlInstMode": _STANDING_INSTRUCTIONS if message.accounts else codes.REQUEST_REJECTED,
        "SettlInstReqRejCode": codes.SETTLEMENT_REFUSAL.code(message.refusal),
        "Text": free_text(notes),
        "TransactTime": message.at,
        "NoSettlInst": [
            {
                "SettlInstID": f"{message.ref}-{number}",
                "SettlInstTransType": codes.SETTLEMENT_ACTION.code("new"),
                "NoPartyIDs": [write_party(custody.account, "Account")],
                "Product": codes.MUNICIPAL,
                "EffectiveTime": message.at,
                "LastUpdateTime": message.at,
                **write_delivery(custody),
            }
            for number, custody in enumerate(message.accounts, 1)
        ],
    }


def read_settlement_request(fields: Fields) -> tuple[str, str]:
    """The request's id, and the account if it names one."""
    return fields.required("SettlInstReqID", as_identifier), fields.stated("AllocAccount", as_identifier) or ""


def read_settlement_instructions(fields: Fields) -> TheirSettlement:
    ref = fields.required("SettlInstMsgID", as_identifier)
    if fields.text("SettlInstMode") == codes.REQUEST_REJECTED:
        return TheirSettlement(
            ref,
            (),
            reason(fields.word("SettlInstReqRejCode", codes.SETTLEMENT_REFUSAL), fields.text("Text")) or "no reason",
        )
    entries = [
        SettlementEntry(
            ref=entry.stated("SettlInstID", as_identifier) or ref,
            action=entry.word("SettlInstTransType", codes.SETTLEMENT_ACTION),
            refers_to=entry.text("SettlInstRefID"),
            text="; ".join(filter(None, [*_settlement_parts(entry), fields.text("Text")])) or "No details",
        )
        for entry in fields.split("NoSettlInst") or [fields]
    ]
    return TheirSettlement(ref, tuple(entries))


def _settlement_parts(entry: Fields) -> list[str]:
    delivery, database_id = entry.word("SettlDeliveryType", codes.DELIVERY), entry.text("StandInstDbID")
    parts = [f"Delivery {delivery}"] if delivery else []
    if database_id:
        parts.append(f"{entry.text('StandInstDbName') or 'Database'} entry {database_id}")
    for party in entry.split("NoPartyIDs"):
        parts.append(f"{party.word('PartyRole', codes.PARTY_ROLE) or 'Party'} {party.text('PartyID')}")
    for party in entry.split("NoSettlPartyIDs"):
        details = [
            f"{detail.word('SettlPartySubIDType', codes.PARTY_DETAIL)} {detail.text('SettlPartySubID')}".strip()
            for detail in party.split("NoSettlPartySubIDs")
        ]
        role = party.word("SettlPartyRole", codes.PARTY_ROLE) or "Party"
        parts.append(", ".join([f"{role} {party.text('SettlPartyID')}", *details]))
    return parts


def _on_request(received: Received) -> None:
    request_ref, account = read_settlement_request(received.fields)
    answer_request(venue=received.venue, request_ref=request_ref, account=account)


def _on_instructions(received: Received) -> None:
    receive_instructions(venue=received.venue, message=read_settlement_instructions(received.fields))


_REQUEST = ("SettlementInstructionRequest", "SettlInstReqID")
FLOW = Flow(
    counterparty=Counterparty.POST_TRADE,
    receives=[
        Inbound("SettlementInstructionRequest", _on_request),
        Inbound("SettlementInstructions", _on_instructions),
    ],
    sends=[
        Outbound("SettlementInstructionRequest", SettlementRequest, write_request, "ref"),
        Outbound("SettlementInstructions", OurSettlement, write_instructions, "ref", follows=_REQUEST),
    ],
    recover=partial(repeat_recent, SettlementRequest, OurSettlement),
)
