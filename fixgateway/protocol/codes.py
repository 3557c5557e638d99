"""The desk's words for the codes in pre-sale and session messages."""

from collections.abc import Mapping

from desk.trading.book.messages import ExecutionReport, StatusReport

_UNDEFINED = "code "


class Codes:
    """One field's codes. An undefined code is kept as `code X`, and can be written back."""

    def __init__(self, words: Mapping[str, str]) -> None:
        self._words = words
        self._codes = {word: code for code, word in words.items()}

    def word(self, code: str) -> str:
        return self._words.get(code, _UNDEFINED + code) if code else ""

    def code(self, word: str) -> str:
        return self._codes.get(word, word.removeprefix(_UNDEFINED))

    def __contains__(self, code: str) -> bool:
        return code in self._words


ID_SOURCE = Codes({"1": "CUSIP", "4": "ISIN", "S": "FIGI", "Y": "ALID"})
PRODUCT = Codes({"11": "municipal"})
COUPON_TYPE = Codes({"0": "zero", "1": "fixed rate", "2": "floating rate", "3": "structured"})
REDEMPTION = Codes({"1": "put", "2": "call", "3": "tender", "4": "sinking fund"})
QUOTE_TYPE = Codes({"0": "indicative", "1": "tradeable", "2": "restricted tradeable"})
SIDE = Codes({"1": "buy", "2": "sell"})
SETTLEMENT_TYPE = Codes({"0": "regular", "7": "when and if issued"})
QUALIFIER = Codes({"A": "all or none"})
QUOTE_PRICE_TYPE = Codes({"1": "percent of par", "10": "yield"})
PRICE_TYPE = Codes({"1": "percent of par", "9": "yield"})
QUOTE_STATUS = Codes({"0": "accepted", "5": "rejected"})
RESPONSE = Codes({"1": "hit", "3": "expired", "4": "cover", "6": "pass", "7": "end trade", "8": "timed out"})
ORDER_STATUS = Codes({"2": "filled", "4": "cancelled", "8": "rejected", "C": "expired"})
EXEC_TYPE = Codes(
    {"F": "trade", "4": "cancelled", "8": "rejected", "C": "expired"}
    | {"G": ExecutionReport.TRADE_CORRECTION, "H": ExecutionReport.TRADE_CANCEL}
)
DAY_COUNT = Codes({"1": "30/360", "6": "actual/360", "7": "actual/365", "9": "actual/actual", "11": "actual/actual"})
QUOTE_REJECT_REASON = Codes(
    {
        "1": "Unknown security",
        "2": "Security closed",
        "3": "Quote exceeds limit",
        "4": StatusReport.TOO_LATE,
        "5": StatusReport.UNKNOWN_QUOTE,
        "6": StatusReport.DUPLICATE_QUOTE,
        "7": "Invalid spread",
        "8": "Invalid price",
        "9": "Not authorized to quote this security",
        "11": "Quote locked: it cannot be updated or cancelled",
        "12": "Invalid or unknown issuer",
        "14": "Notional value exceeds threshold",
        "19": "Exceeded maximum notional order amount",
        "99": "Other",
    }
)
SESSION_REJECT_REASON = Codes(
    {
        "0": "Invalid tag number",
        "1": "Required tag missing",
        "2": "Tag not defined for this message type",
        "3": "Undefined tag",
        "4": "Tag without a value",
        "5": "Value out of range",
        "6": "Wrong data format",
        "9": "CompID problem",
        "10": "SendingTime accuracy problem",
        "11": "Invalid message type",
        "13": "Tag appears more than once",
        "14": "Tag out of order",
        "15": "Group's fields out of order",
        "16": "Wrong count for a group",
        "99": "Other",
    }
)
BUSINESS_REJECT_REASON = Codes(
    {
        "0": "Other",
        "1": "Unknown ID",
        "2": "Unknown security",
        "3": "Unsupported message type",
        "4": "Application not available",
        "5": "Conditionally required field missing",
        "6": "Not authorized",
    }
)
