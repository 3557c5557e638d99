"""The FIX field and codes of each of an order's terms. The dialect chooses which terms a message has."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

from desk.trading.orders.messages import OrderMessage
from fixgateway.protocol.order_codes import HANDLINGS, ORDER_TYPES, PARTY_TERMS, PRICE_TYPES, TIMES_IN_FORCE
from fixgateway.protocol.writing import Body


class OrderField(NamedTuple):
    name: str
    # By code. A term with no words is written, and compared, as it is.
    words: Mapping[str, str] | None = None


_ASSET_SOURCES = {"1": "cusip", "2": "sedol", "4": "isin", "6": "iso", "S": "figi", "Y": "dti"}
_PARTY_SOURCES = {"C": "general", "D": "proprietary", "N": "lei"}
_PAIR = {"first_asset": "1", "second_asset": "2"}
_FIRM, _TIME_IN = "1", "2"

FIELDS = {
    "original_ref": OrderField("OrigClOrdID"),
    "venue_order_id": OrderField("OrderID"),
    "status_request_id": OrderField("OrdStatusReqID"),
    "account": OrderField("Account"),
    "handling": OrderField("HandlInst", HANDLINGS),
    "all_or_none": OrderField("ExecInst", {"G": "yes"}),
    "max_floor": OrderField("MaxFloor"),
    "destination": OrderField("ExDestination"),
    "destination_source": OrderField("ExDestinationIDSource", {"D": "proprietary", "G": "mic"}),
    "symbol": OrderField("Symbol"),
    "security_id": OrderField("SecurityID"),
    "security_id_source": OrderField("SecurityIDSource", _ASSET_SOURCES),
    "security_type": OrderField("SecurityType", {"DIGITAL": "digital_asset"}),
    "security_exchange": OrderField("SecurityExchange"),
    "issuer": OrderField("Issuer"),
    "side": OrderField("Side", {"1": "buy", "2": "sell"}),
    "time": OrderField("TransactTime"),
    "quantity": OrderField("OrderQty"),
    "cash_quantity": OrderField("CashOrderQty"),
    "type": OrderField("OrdType", ORDER_TYPES),
    "price_type": OrderField("PriceType", PRICE_TYPES),
    "price": OrderField("Price"),
    "stop_price": OrderField("StopPx"),
    "currency": OrderField("Currency"),
    "currency_source": OrderField("CurrencyCodeSource", _ASSET_SOURCES),
    "time_in_force": OrderField("TimeInForce", TIMES_IN_FORCE),
    "expire_date": OrderField("ExpireDate"),
    "settlement_currency": OrderField("SettlCurrency"),
    "settlement_currency_source": OrderField("SettlCurrencyCodeSource", _ASSET_SOURCES),
    "self_match_id": OrderField("SelfMatchPreventionID"),
    "text": OrderField("Text"),
}
# The terms that a report may restate: those that a replace can change, and those that it cannot.
SIZES = ("quantity", "cash_quantity", "price", "stop_price", "max_floor")
FIXED_TERMS = ["type", "time_in_force", "price_type", "handling", "account", "self_match_id", "currency"]
FIXED_TERMS += ["settlement_currency", "security_id", "security_exchange", "issuer", "destination"]


def write_order_message(message: OrderMessage) -> Body:
    values = message.values
    time_in = datetime.fromisoformat(values["time_in"]) if "time_in" in values else None
    return {
        "ClOrdID": message.ref,
        "NoPartyIDs": [_party(term, role, values) for role, term in PARTY_TERMS.items() if term in values],
        **{field.name: _value(term, values[term], field) for term, field in FIELDS.items() if term in values},
        "NoSecurityAltID": [_asset(term, values) for term in _PAIR if term in values],
        "NoTrdRegTimestamps": [{"TrdRegTimestamp": time_in, "TrdRegTimestampType": _TIME_IN}] if time_in else [],
    }


def _value(term: str, text: str, field: OrderField) -> str | date:
    if field.words:
        return _code(field.words, text)
    if term == "time":
        return datetime.fromisoformat(text)
    return date.fromisoformat(text) if term == "expire_date" else text


def _code(words: Mapping[str, str], word: str) -> str:
    return list(words)[list(words.values()).index(word)]


def _party(term: str, role: str, values: Mapping[str, str]) -> Body:
    firm = values.get("client_firm") if term == "client_id" else None
    return {
        "PartyID": values[term],
        "PartyIDSource": _code(_PARTY_SOURCES, values.get(f"{term}_source", "proprietary")),
        "PartyRole": role,
        "NoPartySubIDs": [{"PartySubID": firm, "PartySubIDType": _FIRM}] if firm else [],
    }


def _asset(term: str, values: Mapping[str, str]) -> Body:
    source = _code(_ASSET_SOURCES, values[f"{term}_source"])
    return {"SecurityAltID": values[term], "SecurityAltIDSource": source, "SymbolPositionNumber": _PAIR[term]}
