"""FIX's codes in an exchange's reports, as the desk words them."""

from desk.trading.orders.messages import ExecType

STATUSES = {
    "0": "new",
    "1": "partially_filled",
    "2": "filled",
    "3": "done_for_day",
    "4": "canceled",
    "5": "new",  # "replaced" until FIX 4.3
    "6": "pending_cancel",
    "7": "new",  # stopped: a trade is promised, and the order works on
    "8": "rejected",
    "9": "suspended",
    "A": "pending_new",
    "B": "calculated",
    "C": "expired",
    "D": "new",
    "E": "pending_replace",
}
HAPPENINGS: dict[str, str] = {
    "0": ExecType.NEW,
    "1": ExecType.TRADE,  # these two until FIX 4.3
    "2": ExecType.TRADE,
    "3": "done_for_day",
    "4": ExecType.CANCELED,
    "5": ExecType.REPLACED,
    "6": "pending_cancel",
    "7": "stopped",
    "8": ExecType.REJECTED,
    "9": "suspended",
    "A": "pending_new",
    "B": "calculated",
    "C": ExecType.EXPIRED,
    "D": ExecType.RESTATED,
    "E": "pending_replace",
    "F": ExecType.TRADE,
    "G": ExecType.TRADE_CORRECT,
    "H": ExecType.TRADE_CANCEL,
    "I": ExecType.STATUS,
    "L": "triggered",
}
SIDES = {"1": "buy", "2": "sell", "5": "sell", "6": "sell"}
ORDER_TYPES = {"1": "market", "2": "limit", "3": "stop", "4": "stop_limit"}
TIMES_IN_FORCE = {"0": "day", "1": "gtc", "3": "ioc", "4": "fok", "6": "gtd"}
PRICE_TYPES = {"2": "per_unit", "3": "fixed_amount"}
HANDLINGS = {"1": "automated", "2": "broker_may_step_in", "3": "manual"}
PARTY_TERMS = {"1": "executing_firm", "3": "client_id", "36": "entering_trader"}
ORDER_REFUSALS = {
    "0": "the venue chose not to take it",
    "1": "the symbol is unknown",
    "2": "the exchange is closed",
    "3": "it is over a limit",
    "4": "it came too late",
    "5": "the order is unknown",
    "6": "it is a duplicate",
    "8": "it is stale",
    "11": "the venue does not support such an order",
    "13": "the quantity is wrong",
    "15": "the account is unknown",
    "16": "the price is outside the allowed band",
    "18": "the price is not a multiple of the tick",
    "99": "another reason",
}
CHANGES = {"1": "cancel", "2": "replace"}
CHANGE_REFUSALS = {
    "0": "it is too late",
    "1": "the order is unknown",
    "2": "the venue chose not to",
    "3": "another change is pending",
    "6": "it is a duplicate",
    "8": "the price is outside the allowed band",
    "18": "the price is not a multiple of the tick",
    "99": "another reason",
}
RESTATEMENTS = {
    "0": "a corporate action",
    "1": "a renewal",
    "2": "a change agreed by word of mouth",
    "3": "repriced",
    "4": "the broker's choice",
    "5": "part of it was declined",
    "6": "trading was halted",
    "7": "a system failure",
    "8": "the exchange's choice",
    "12": "the connection was lost",
    "13": "the session logged out",
    "99": "another reason",
}
LIQUIDITY = {"1": "added", "2": "removed", "3": "routed out", "4": "auction"}
CAPACITIES = {"1": "agent", "2": "cross as agent", "3": "cross as principal", "4": "principal"}
TIMESTAMPS = {"1": "Execution time", "2": "Time in", "3": "Time out"}
PARTY_ROLES = {"1": "Executing firm", "3": "Client", "17": "Contra firm", "36": "Entering trader"}
PARTICULARS = {
    "Market": "LastMkt",
    "Currency": "Currency",
    "Amount": "CalculatedCcyLastQty",
    "Settlement amount": "SettlCurrAmt",
    "Settlement currency": "SettlCurrency",
    "Venue's time": "TransactTime",
}
