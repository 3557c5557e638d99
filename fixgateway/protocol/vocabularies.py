"""Names and codes from a venue's own spec, which add to or replace the standard's."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from desk.trading.orders.dialect import Dialect
from desk.trading.orders.dialects import DIALECTS
from fixgateway.protocol import codes, order_codes
from fixgateway.protocol.codes import Codes
from fixgateway.protocol.dictionary import TAG


@dataclass(frozen=True)
class Vocabulary:
    """Keyed by tag. Anything absent here comes from the standard."""

    names: Mapping[int, str] = field(default_factory=dict)
    meanings: Mapping[int, Codes] = field(default_factory=dict)
    # The tags that come first in a message's one-line summary, in place of a quote's.
    telling: tuple[int, ...] = ()


_ID_SOURCE = Codes({"1": "CUSIP", "4": "ISIN", "S": "FIGI", "Y": "ALID, the venue's own identifier"})
_VARIANCE = "trade variance: the percentage by which the par may be resized"
_PRE_SALE = Vocabulary(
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

# These are newer than the dictionary of one exchange's version of FIX.
_NEWER_FIELDS = ("SelfMatchPreventionID", "CurrencyCodeSource", "SettlCurrencyCodeSource", "SymbolPositionNumber")
_ASSET_SOURCE = Codes(
    {"1": "CUSIP", "2": "SEDOL", "4": "ISIN", "6": "ISO currency code", "S": "FIGI", "Y": "digital token identifier"}
)


def _of_exchange(dialect: Dialect) -> Vocabulary:
    """A refusal reads here as it does on its order's page."""
    return Vocabulary(
        names={TAG[name]: name for name in _NEWER_FIELDS},
        meanings={
            **dict.fromkeys((22, 456, 2897, 2899), _ASSET_SOURCE),
            102: Codes({**order_codes.CHANGE_REFUSALS, **dialect.reject_reasons}),
            103: Codes({**order_codes.ORDER_REFUSALS, **dialect.reject_reasons}),
            167: Codes({"DIGITAL": "digital asset"}),
            378: Codes(order_codes.RESTATEMENTS),
        },
        telling=(150, 434, 102, 103, 378, 373, 380, 58, 54, 55, 32, 31, 38, 152, 44, 99, 11, 41, 39),
    )


# By the names in `profiles.PROFILES`. A profile with nothing to add needs no entry.
VOCABULARIES = {"alphaledger": _PRE_SALE, "xledger": _PRE_SALE}
VOCABULARIES |= {name: _of_exchange(dialect) for name, dialect in DIALECTS.items()}
