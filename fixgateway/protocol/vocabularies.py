"""What a venue's own spec adds to the standard's names and codes, or says better."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fixgateway.protocol import codes
from fixgateway.protocol.codes import Codes


@dataclass(frozen=True)
class Vocabulary:
    """Both are by tag. What is absent here comes from the standard."""

    names: Mapping[int, str] = field(default_factory=dict)
    meanings: Mapping[int, Codes] = field(default_factory=dict)


_ID_SOURCE = Codes({"1": "CUSIP", "4": "ISIN", "S": "FIGI", "Y": "ALID, the venue's own identifier"})
_VARIANCE = "trade variance: the percentage by which the par may be resized"
_PRE_SALE = Vocabulary(
    names=codes.NAMES,
    meanings={
        22: _ID_SOURCE,
        63: codes.SETTLEMENT_TYPE,
        167: Codes({"G0": "general obligation bonds, written with a zero"}),
        233: Codes(
            {"AMT": "alternative minimum tax", "BANKQUAL": "bank qualified", "TRDVAR": _VARIANCE, "TRADVAR": _VARIANCE}
        ),
        298: Codes({"4": "cancel all quotes", "5": "cancel the quote named in QuoteID"}),
        300: codes.QUOTE_REJECT_REASON,
        456: _ID_SOURCE,
        692: codes.QUOTE_PRICE_TYPE,
        694: codes.RESPONSE,
        695: codes.QUALIFIER,
        865: codes.REDEMPTION,
        1916: Codes({"0": "seconds", "10": "minutes"}),
        1946: codes.COUPON_TYPE,
    },
)

# By the names in `profiles.PROFILES`. A profile with nothing to add needs no entry.
VOCABULARIES = {"alphaledger": _PRE_SALE, "xledger": _PRE_SALE}
