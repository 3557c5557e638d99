"""The dealer's confirmation of one account's trade, our request for it, and our affirmation or rejection."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from desk.core.venues.models import Venue
from desk.posttrade.dealers.confirmations import receive_confirmation, receive_confirmations
from desk.posttrade.dealers.delivery import repeat_recent
from desk.posttrade.dealers.messages import ConfirmationAck, ConfirmationRequest, DealerConfirmation
from fixgateway.flows.flow import Counterparty, Flow, Inbound, Outbound, Received, are_plain
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.post_trade import explained, read_figures
from fixgateway.protocol.reading import Fields, as_identifier, as_number
from fixgateway.protocol.stated import Statement
from fixgateway.protocol.writing import Body

_CONFIRMATION = "2"
_TAKEN = ["ConfirmID", "ConfirmStatus", "ConfirmTransType", "ConfirmRefID"]
_TAKEN += ["ConfirmType", "CopyMsgIndicator", "ConfirmReqID", "GrossTradeAmt", "AccruedInterestAmt"]


def write_request(request: ConfirmationRequest) -> Body:
    return {
        "ConfirmReqID": request.ref,
        "ConfirmType": _CONFIRMATION,
        "AllocID": request.allocation_ref,
        "IndividualAllocID": request.line_ref,
        "TransactTime": request.at,
        "AllocAccount": request.account,
    }


def write_ack(ack: ConfirmationAck) -> Body:
    why = codes.CONFIRM_REJECT_CODES.get(ack.differences[0].about, codes.OTHER) if ack.differences else None
    return {
        "ConfirmID": ack.ref,
        "TradeDate": ack.trade_date,
        "TransactTime": ack.at,
        "AffirmStatus": codes.AFFIRM_STATUS.code(ack.status),
        "ConfirmRejReason": why,
        "MatchStatus": None if ack.status == "received" else codes.UNMATCHED if why else codes.MATCHED,
        "Text": explained(ack.differences),
    }


def read_confirmation(fields: Fields, firms: Collection[str] = ()) -> DealerConfirmation:
    figures = read_figures(Statement(fields, firms), fields, par_field="AllocQty", taken=_TAKEN)
    return DealerConfirmation(
        ref=fields.required("ConfirmID", as_identifier),
        action=fields.stated("ConfirmTransType", _as_action) or "new",
        purpose=_purpose(fields),
        figures=replace(
            figures,
            principal=fields.stated("GrossTradeAmt", as_number),
            accrued=fields.stated("AccruedInterestAmt", as_number),
        ),
        refers_to=fields.stated("ConfirmRefID", as_identifier) or "",
        request_ref=fields.stated("ConfirmReqID", as_identifier) or "",
        trouble=codes.CONFIRM_TROUBLE.get(fields.text("ConfirmStatus"), ""),
        text=fields.text("Text"),
    )


def _as_action(text: str) -> str:
    if text not in codes.ACTION:
        raise ValueError("is not new, replace or cancel")
    return codes.ACTION.word(text)


def _purpose(fields: Fields) -> str:
    if fields.text("ConfirmType") == "3" or fields.text("ConfirmStatus") == codes.REQUEST_REJECTED:
        return "request rejected"
    if fields.text("CopyMsgIndicator") == "Y":
        return "copy"
    return (
        "confirmation"
        if fields.text("ConfirmType") != "1" and fields.text("ConfirmStatus") not in codes.CONFIRM_TROUBLE
        else "status"
    )


def _on_confirmation(received: Received) -> None:
    message = read_confirmation(received.fields, received.firms)
    receive_confirmation(venue=received.venue, message=message, entry=received.entry.pk)


def _on_confirmations(venue: Venue, run: list[Received]) -> bool:
    messages = [(read_confirmation(received.fields, received.firms), received.entry.pk) for received in run]
    return are_plain(run) and receive_confirmations(venue=venue, messages=messages)


_INSTRUCTION = ("AllocationInstruction", "AllocID")
FLOW = Flow(
    counterparty=Counterparty.POST_TRADE,
    receives=[Inbound("Confirmation", _on_confirmation, _on_confirmations)],
    sends=[
        Outbound("ConfirmationRequest", ConfirmationRequest, write_request, "ref", follows=_INSTRUCTION),
        Outbound("ConfirmationAck", ConfirmationAck, write_ack, "ref", follows=("Confirmation", "ConfirmID")),
    ],
    recover=partial(repeat_recent, ConfirmationRequest, ConfirmationAck),
)
