"""The bodies of an order's messages. The dialect has chosen the fields; this knows each one's tag and codes."""

from collections.abc import Callable, Mapping
from datetime import datetime

from desk.orders.messages import OrderMessage
from fixgateway.protocol.order_codes import HANDLINGS, ORDER_TYPES, PARTY_TERMS, PRICE_TYPES, TIMES_IN_FORCE
from fixgateway.protocol.wire import Field, timestamp


def _coded(**codes: str) -> Callable[[str], str]:
    return codes.__getitem__


def _by_word(words: Mapping[str, str]) -> dict[str, str]:
    return {word: code for code, word in words.items()}


def _time(text: str) -> str:
    return timestamp(datetime.fromisoformat(text))


_ASSET_SOURCE = _coded(cusip="1", sedol="2", isin="4", iso="6", figi="S", dti="Y")
_PARTY_SOURCE = _coded(general="C", proprietary="D", lei="N")
_PARTY_ROLES = _by_word(PARTY_TERMS)
_PAIR = {"first_asset": "1", "second_asset": "2"}
_FIRM, _TIME_IN = "1", "2"

_TAGS: dict[str, tuple[int, Callable[[str], str]]] = {
    "original_ref": (41, str),
    "venue_order_id": (37, str),
    "status_request_id": (790, str),
    "account": (1, str),
    "handling": (21, _coded(**_by_word(HANDLINGS))),
    "all_or_none": (18, _coded(yes="G")),
    "max_floor": (111, str),
    "destination": (100, str),
    "destination_source": (1133, _coded(proprietary="D", mic="G")),
    "symbol": (55, str),
    "security_id": (48, str),
    "security_id_source": (22, _ASSET_SOURCE),
    "security_type": (167, _coded(digital_asset="DIGITAL")),
    "security_exchange": (207, str),
    "issuer": (106, str),
    "side": (54, _coded(buy="1", sell="2")),
    "time": (60, _time),
    "quantity": (38, str),
    "cash_quantity": (152, str),
    "type": (40, _coded(**_by_word(ORDER_TYPES))),
    "price_type": (423, _coded(**_by_word(PRICE_TYPES))),
    "price": (44, str),
    "stop_price": (99, str),
    "currency": (15, str),
    "currency_source": (2897, _ASSET_SOURCE),
    "time_in_force": (59, _coded(**_by_word(TIMES_IN_FORCE))),
    "expire_date": (432, lambda day: day.replace("-", "")),
    "settlement_currency": (120, str),
    "settlement_currency_source": (2899, _ASSET_SOURCE),
    "self_match_id": (2362, str),
    "text": (58, str),
}


def write_order_message(message: OrderMessage) -> list[Field]:
    values = message.values
    return [
        (11, message.ref),
        *_group(453, [_party(name, values) for name in _PARTY_ROLES if name in values]),
        *((tag, write(values[name])) for name, (tag, write) in _TAGS.items() if name in values),
        *_group(454, [_asset(name, values) for name in _PAIR if name in values]),
        *_group(768, [[(769, _time(values["time_in"])), (770, _TIME_IN)]] if "time_in" in values else []),
    ]


def _group(count_tag: int, entries: list[list[Field]]) -> list[Field]:
    return [(count_tag, str(len(entries))), *(field for entry in entries for field in entry)] if entries else []


def _party(name: str, values: Mapping[str, str]) -> list[Field]:
    source = _PARTY_SOURCE(values.get(f"{name}_source", "proprietary"))
    firm = [[(523, values["client_firm"]), (803, _FIRM)]] if name == "client_id" and "client_firm" in values else []
    return [(448, values[name]), (447, source), (452, _PARTY_ROLES[name]), *_group(802, firm)]


def _asset(name: str, values: Mapping[str, str]) -> list[Field]:
    return [(455, values[name]), (456, _ASSET_SOURCE(values[f"{name}_source"])), (2957, _PAIR[name])]
