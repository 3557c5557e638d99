"""How each security type pays interest, by the venue's code."""

_NAMES = {
    "AN": "Anticipation note",
    "COFO": "Certificate of obligation",
    "COFP": "Certificate of participation",
    "GO": "General obligation bond",
    "MCPIB": "Interest-bearing commercial paper",
    "MT": "Mandatory tender",
    "RAN": "Revenue anticipation note",
    "REV": "Revenue bond",
    "SPCLA": "Special assessment",
    "SPCLO": "Special obligation",
    "SPCLT": "Special tax",
    "TAN": "Tax anticipation note",
    "TAXA": "Tax allocation",
    "TECP": "Tax-exempt commercial paper",
    "TMB": "Taxable municipal bond",
    "TMCP": "Taxable commercial paper",
    "TRAN": "Tax and revenue anticipation note",
    "VRDN": "Variable rate demand note",
    "VRDO": "Variable rate demand obligation",
    "WAR": "Warrant",
}
_PAYING_AT_MATURITY = frozenset({"AN", "MCPIB", "RAN", "TAN", "TECP", "TMCP", "TRAN"})
_VARIABLE_RATE = frozenset({"VRDN", "VRDO"})


def pays_at_maturity(code: str) -> bool:
    """Notes and commercial paper pay all their interest with the principal."""
    return _tidy(code) in _PAYING_AT_MATURITY


def is_variable_rate(code: str) -> bool:
    return _tidy(code) in _VARIABLE_RATE


def has_mandatory_tender(code: str) -> bool:
    return _tidy(code) == "MT"


def describe(code: str) -> str:
    """The type in words, or the code itself where it is not known."""
    return _NAMES.get(_tidy(code), code)


def is_known(code: str) -> bool:
    return _tidy(code) in _NAMES


def _tidy(code: str) -> str:
    return code.strip().upper()
