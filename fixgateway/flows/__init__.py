"""Every family of messages. A new module here, with a `FLOW`, is found by itself."""

import importlib
import pkgutil

from desk.core.venues.messages import BusinessReject, Resend
from fixgateway.flows.flow import Counterparty, Flow, Outbound
from fixgateway.protocol.dictionary import message_type

FLOWS: list[Flow] = [
    importlib.import_module(f"{__name__}.{module.name}").FLOW
    for module in pkgutil.iter_modules(__path__)
    if module.name != "flow"
]
# By whether the venue is an exchange, and MsgType.
INBOUND = {
    (flow.counterparty is Counterparty.EXCHANGE, message_type(inbound.name)): (flow, inbound)
    for flow in FLOWS
    for inbound in flow.receives
}
# By the kind of outbox row. Ops can ask any venue for a resend.
OUTBOUND = {outbound.shape.kind: outbound for flow in FLOWS for outbound in flow.sends}
OUTBOUND[Resend.kind] = Outbound(
    "ResendRequest", Resend, lambda resend: {"BeginSeqNo": str(resend.first), "EndSeqNo": str(resend.last)}, "first"
)
MESSAGE_TYPES = {code for _, code in INBOUND} | {outbound.message_type for outbound in OUTBOUND.values()}
# It is queued ready written, since it repeats the venue's own bytes.
OUTBOUND[BusinessReject.kind] = Outbound("BusinessMessageReject", BusinessReject, lambda _: {}, None)
POST_TRADE_SENDS = {
    one.message_type for flow in FLOWS if flow.counterparty is Counterparty.POST_TRADE for one in flow.sends
}
