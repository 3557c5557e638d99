"""The desk's words for the codes in allocations, confirmations and settlement instructions."""

from fixgateway.protocol.codes import Codes

ACTION = Codes({"0": "new", "1": "replace", "2": "cancel"})
SIDE = Codes({"1": "buy", "2": "sell"})
SETTLEMENT_ACTION = Codes({"N": "new", "R": "replace", "C": "cancel", "T": "restate"})
# Where two codes share a word, the last is the one that we write.
ALLOCATION_STATUS = Codes(
    {"4": "received", "6": "received", "14": "received", "5": "rejected", "10": "rejected", "9": "accepted"}
    | {"7": "cancelled", "8": "cancelled", "12": "cancelled"}
    | {"0": "accepted", "1": "rejected", "2": "accounts rejected", "3": "received"}
)
DUPLICATE_ALLOCATION = "16"
ALLOCATION_REJECT_REASON = Codes(
    {
        "0": "Unknown account",
        "1": "Incorrect quantity",
        "2": "Incorrect price",
        "3": "Unknown executing broker",
        "4": "Commission differs",
        "5": "Unknown order",
        "6": "Unknown list",
        "7": "Other",
        "8": "Incorrect allocated quantity",
        "9": "Calculation differs",
        "10": "Unknown or stale execution",
        "11": "Mismatched data",
        "12": "Unknown client order",
        "14": "Duplicate or missing line id",
        "15": "Trade not recognized",
        DUPLICATE_ALLOCATION: "Duplicate trade",
        "17": "Incorrect security",
        "18": "Incorrect settlement date",
        "19": "Incorrect fund",
        "20": "Incorrect or missing settlement instructions",
        "23": "Unknown party",
        "24": "Incorrect side",
        "25": "Incorrect net money",
        "26": "Incorrect trade date",
        "99": "Other",
    }
)
AFFIRM_STATUS = Codes({"1": "received", "2": "rejected", "3": "affirmed"})
CONFIRM_TROUBLE = {"2": "Mismatched account", "3": "Missing settlement instructions"}
SETTLEMENT_REFUSAL = Codes({"0": "unable to process", "1": "unknown account", "2": "none found", "99": "other"})
DELIVERY = Codes({"0": "versus payment", "1": "free", "2": "tri-party", "3": "hold in custody"})
PARTY_ROLE = Codes(
    {"1": "Firm", "4": "Clearing firm", "10": "Settles at", "24": "Account", "27": "Buyer or seller"}
    | {"28": "Custodian", "29": "Intermediary", "30": "Agent", "31": "Sub-custodian", "32": "Beneficiary"}
)
BIC, DEPOSITORY_PARTICIPANT = "B", "H"
DEALERS_INSTRUCTIONS, CASH = "1", "C"
PARTY_DETAIL = Codes({"1": "firm", "5": "name", "10": "securities account", "15": "cash account", "16": "BIC"})

# By what differed. Only codes that FIX 5.0 had from the start: a dealer's dictionary may know no later ones.
REPORT_REJECT_CODES = {"account": "0", "par": "1", "price": "2", "net money": "9", "trade": "7"}
REPORT_REJECT_CODES |= {"commission": "4", "order id": "5", "objection": "7", "principal": "9", "accrued interest": "9"}
MATCHED, UNMATCHED = "0", "1"
MUNICIPAL, REQUEST_REJECTED = "11", "5"
MISMATCHED_DATA = "11"
CONFIRM_REJECT_CODES = {"account": "1"}
OTHER = "99"
