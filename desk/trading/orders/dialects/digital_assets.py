"""The FIX Trading Community's message set for digital assets, over FIX 5.0 SP2."""

from desk.trading.orders.dialect import Dialect
from desk.trading.orders.fields import Field, choice, flag, number, text
from desk.trading.orders.messages import AskStatus, CancelOrder, NewOrder, ReplaceOrder

_ASSET_SOURCES = ("dti", "iso", "isin", "cusip", "sedol", "figi")
_PARTY_SOURCES = ("proprietary", "lei", "general")


def _identified(name: str, label: str, sources: tuple[str, ...], assumed: str = "") -> tuple[Field, Field]:
    identifier = text(name, label, longest=64, rare=True, assumed_source=assumed)
    return identifier, choice(f"{name}_source", f"{label} source", *sources, rare=True)


_INSTRUMENT = ("symbol", "security_id", "first_asset", "second_asset", "security_type", "security_exchange", "issuer")
_ALWAYS = ("executing_firm", "client_id", "client_firm", *_INSTRUMENT, "side")
_SIZED = (*_ALWAYS, "time", "quantity", "cash_quantity", "text")
_WORKING = (
    *_SIZED,
    *("type", "price", "stop_price", "price_type", "time_in_force", "all_or_none", "handling"),
    *("destination", "currency", "settlement_currency", "time_in"),
)

DIALECT = Dialect(
    name="digital-assets",
    begin_string="FIXT.1.1",
    ticket=(
        choice("side", "Side", "buy", "sell"),
        text("symbol", "Symbol", longest=64),
        number("quantity", "Tokens", replaceable=True),
        number("cash_quantity", "or cash amount", replaceable=True),
        choice("type", "Type", "limit", "market", "stop", "stop_limit"),
        number("price", "Price", replaceable=True),
        number("stop_price", "Stop price", replaceable=True),
        choice("time_in_force", "Time in force", "day", "gtc", "ioc", default="day"),
        flag("all_or_none", "All or none", rare=True),
        choice("price_type", "Price type", "per_unit", "fixed_amount", rare=True),
        choice("handling", "Handling", "automated", "broker_may_step_in", "manual", rare=True),
        *_identified("currency", "Currency", _ASSET_SOURCES, "iso"),
        *_identified("settlement_currency", "Settlement currency", _ASSET_SOURCES, "iso"),
        *_identified("destination", "Destination", ("proprietary", "mic"), "mic"),
        *_identified("security_id", "Security id", _ASSET_SOURCES),
        *_identified("first_asset", "Pair's first asset", _ASSET_SOURCES),
        *_identified("second_asset", "Pair's second asset", _ASSET_SOURCES),
        text("security_exchange", "Listing exchange", longest=16, rare=True, assumed_source="mic"),
        text("issuer", "Issuer", longest=128, rare=True),
        *_identified("executing_firm", "Executing firm", _PARTY_SOURCES, "proprietary"),
        *_identified("client_id", "Client", _PARTY_SOURCES, "proprietary"),
        text("client_firm", "Client's firm", longest=64, rare=True),
        text("text", "Note to the venue", longest=200, rare=True),
    ),
    carries={
        NewOrder.kind: _WORKING,
        ReplaceOrder.kind: ("original_ref", "venue_order_id", *_WORKING),
        CancelOrder.kind: ("original_ref", "venue_order_id", *_SIZED),
        AskStatus.kind: ("venue_order_id", "status_request_id", *_ALWAYS),
    },
    replaceable_types=("limit", "market", "stop", "stop_limit"),
    constants={"security_type": "digital_asset"},
)
