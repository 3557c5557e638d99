"""Base Exchange's ALO order entry: shares, over FIX 4.4."""

from desk.trading.orders.dialect import Dialect
from desk.trading.orders.fields import choice, day, integer, number, text
from desk.trading.orders.messages import CancelOrder, NewOrder, ReplaceOrder

_ALWAYS = ("entering_trader", "symbol", "side", "quantity", "time")
_WORKING = (*_ALWAYS, "type", "price", "expire_date", "max_floor")

DIALECT = Dialect(
    name="alo",
    begin_string="FIX.4.4",
    ticket=(
        choice("side", "Side", "buy", "sell"),
        text("symbol", "Symbol", longest=8),
        number("quantity", "Shares", places=0, replaceable=True),
        choice("type", "Type", "limit", "market"),
        number("price", "Price", replaceable=True),
        choice("time_in_force", "Time in force", "day", "gtc", "ioc", "fok", "gtd", default="day"),
        day("expire_date", "Last day", replaceable=True, hint="In the exchange's own time zone"),
        integer("account", "Account", rare=True),
        number("max_floor", "Most shown", places=0, rare=True, replaceable=True, hint="The rest is hidden"),
        integer("self_match_id", "Self-match key", rare=True, hint="Orders with one key never trade together"),
        text("entering_trader", "Trader code", longest=32, rare=True, hint="As the exchange knows you"),
    ),
    carries={
        NewOrder.kind: (*_WORKING, "time_in_force", "account", "self_match_id"),
        ReplaceOrder.kind: ("original_ref", *_WORKING),
        CancelOrder.kind: ("original_ref", *_ALWAYS),
    },
    replaceable_types=("limit",),
    reject_reasons={
        "2": "the exchange is closed",
        "6": "it is a duplicate",
        "1007": "the symbol is halted",
        "1009": "the side is not valid",
        "1010": "the exchange had an internal error",
        "1014": "there is no reference price",
        "1015": "the account is not authorised",
        "1019": "the quantity is not valid",
        "1020": "the price is outside the allowed range",
        "1021": "a post-only order would have traded",
        "1022": "there are too many orders",
        "1023": "the symbol is not valid",
        "1029": "the price is not valid",
        "1041": "messages came too fast",
        "1048": "it is over the largest volume allowed",
        "1050": "the time in force is not valid",
        "1051": "the post-only flag is not valid",
        "1052": "the attributable flag is not valid",
        "1101": "it is over the aggregate exposure limit",
        "1102": "it is over the firm's exposure limit",
        "1104": "it is over the account's exposure limit",
        "1105": "it is over the security's exposure limit",
    },
)
