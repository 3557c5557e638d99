"""The bodies of the messages that the desk sends. Unlike reading, this is strict."""

from desk.book.messages import Bid, Cancel, CancelAll, Pass
from desk.common.numbers import plain
from desk.venues.messages import Resend
from fixgateway.protocol import codes
from fixgateway.protocol.security import write_security
from fixgateway.protocol.wire import Field, Message

_BUY = "1"
_TRADEABLE = "1"
_CANCEL_ALL_QUOTES, _CANCEL_ONE_QUOTE = "4", "5"
_OTHER, _UNSUPPORTED_TYPE = "0", "3"


def write_bid(bid: Bid) -> list[Field]:
    coupon = []
    if bid.coupon_type:
        coupon.append((1946, codes.COUPON_TYPE.code(bid.coupon_type)))
    if bid.coupon is not None:
        coupon.append((223, f"{bid.coupon:f}"))
    return [
        (131, bid.request_id),
        (117, bid.quote_id),
        (537, codes.QUOTE_TYPE.code(bid.quote_type) or _TRADEABLE),
        *write_security(bid.security),
        *coupon,
        (54, _BUY),
        (38, plain(bid.par)),
        (632, plain(bid.yield_)),
    ]


def write_cancel(cancel: Cancel) -> list[Field]:
    return [(131, cancel.request_id), (117, cancel.quote_id), (298, _CANCEL_ONE_QUOTE)]


def write_cancel_all(cancel: CancelAll) -> list[Field]:
    return [(131, cancel.request_id), (117, cancel.quote_id), (298, _CANCEL_ALL_QUOTES)]


def write_pass(message: Pass) -> list[Field]:
    securities = [field for security in message.securities for field in write_security(security)]
    return [
        (131, message.request_id),
        (658, str(message.reason.value)),
        (146, str(len(message.securities))),
        *securities,
    ]


def write_resend_request(resend: Resend) -> list[Field]:
    return [(7, str(resend.first)), (16, str(resend.last))]


def write_business_reject(refused: Message, text: str, *, unsupported: bool) -> list[Field]:
    return [
        (45, str(refused.number)),
        (372, refused.get_verbatim(35)),
        (380, _UNSUPPORTED_TYPE if unsupported else _OTHER),
        (58, in_ascii(text)),
    ]


def in_ascii(text: str) -> str:
    """A sentence of ours, for Text(58)."""
    return text.translate({ord("“"): "'", ord("”"): "'"}).encode("ascii", "replace").decode()
