"""Whether an identifier is well formed for the source that is claimed for it."""

import re
from collections.abc import Callable

from stdnum import cusip, figi, isin, lei
from stdnum.gb import sedol
from stdnum.iso7064 import mod_37_36

# ISO 24165 leaves out the vowels and Y, and ends with an ISO 7064 hybrid check character.
_TOKEN_ALPHABET = "0123456789BCDFGHJKLMNPQRSTVWXZ"
# The registry's own entry for Bitcoin does not pass that check.
_BITCOIN = "4H95J0R2X"


def _is_token_id(text: str) -> bool:
    return text == _BITCOIN or (len(text) == 9 and text[0] != "0" and mod_37_36.is_valid(text, _TOKEN_ALPHABET))


_FORMS: dict[str, tuple[str, Callable[[str], object]]] = {
    "cusip": ("a CUSIP", cusip.is_valid),
    "sedol": ("a SEDOL", sedol.is_valid),
    "isin": ("an ISIN", isin.is_valid),
    "figi": ("a FIGI", figi.is_valid),
    "lei": ("a legal entity identifier", lambda text: len(text) == 20 and lei.is_valid(text)),
    "dti": ("a digital token identifier", _is_token_id),
    "iso": ("an ISO currency code", re.compile("[A-Z]{3}").fullmatch),
    "mic": ("a market identifier code", re.compile("[A-Z0-9]{4}").fullmatch),
}


def fault_in(identifier: str, source: str) -> str:
    """Empty if it is well formed, or if the source, such as a venue's own, has no form."""
    if source not in _FORMS:
        return ""
    what, is_valid = _FORMS[source]
    # The library forgives spaces and lower case, and the venue may not.
    return "" if re.fullmatch("[A-Z0-9*@#]+", identifier) and is_valid(identifier) else f"is not {what}"
