import secrets
from datetime import datetime

from desk.common import clock

# No letters that are mistaken for digits when an id is read over the telephone.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


def new_ref(now: datetime, prefix: str = "") -> str:
    """An id for the outside world: the date and 50 random bits. A counter would start again in a fresh database."""
    return f"{prefix}{clock.market_date(now):%y%m%d}-{random_code(10)}"


def random_code(length: int) -> str:
    """In one call to the system, since each lets another thread in. 32 letters divide a byte evenly."""
    return "".join(_ALPHABET[byte % len(_ALPHABET)] for byte in secrets.token_bytes(length))
