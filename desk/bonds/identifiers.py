"""CUSIPs and FIGIs."""

from stdnum import cusip, figi


def is_cusip(text: str) -> bool:
    """True only for the exact form: nine characters, no spaces or small letters, and the right check digit."""
    return text == cusip.compact(text) and cusip.is_valid(text)


def is_figi(text: str) -> bool:
    return text == figi.compact(text) and figi.is_valid(text)


def complete_cusip(first_eight: str) -> str:
    return cusip.validate(first_eight + cusip.calc_check_digit(first_eight))


def complete_figi(first_eleven: str) -> str:
    return figi.validate(first_eleven + figi.calc_check_digit(first_eleven))
