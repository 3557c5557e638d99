"""Identifiers that are never used twice."""

import string
from dataclasses import dataclass
from datetime import datetime
from random import Random

from desk.bonds.identifiers import complete_cusip, complete_figi

_BASE_36 = string.digits + string.ascii_uppercase
_FIGI_ALPHABET = "0123456789BCDFGHJKLMNPQRSTVWXYZ"
_CUSIP_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXY"


@dataclass
class IdGenerator:
    """Counts up from the clock's milliseconds, so even a run that has no saved state repeats no earlier one."""

    last: int = 0

    def serial(self, now: datetime) -> str:
        return _spell(self._next(now), _BASE_36, 8)

    def alid(self, now: datetime) -> str:
        return "ALMUSC" + _spell(self._next(now), _BASE_36, 9)

    def figi(self, now: datetime) -> str:
        return complete_figi("BBGZ" + _spell(self._next(now), _FIGI_ALPHABET, 7))

    def _next(self, now: datetime) -> int:
        self.last = max(self.last + 1, int(now.timestamp() * 1000))
        return self.last


def cusips(count: int, chance: Random) -> list[str]:
    """One issuer's consecutive CUSIPs. Issuer numbers that end in 990 to 999 are kept for private use."""
    issuer = f"{chance.randrange(1000):03}99{chance.randrange(10)}"
    first = chance.randrange(len(_CUSIP_LETTERS) ** 2 - count)
    return [complete_cusip(issuer + _spell(first + offset, _CUSIP_LETTERS, 2)) for offset in range(count)]


def _spell(number: int, alphabet: str, width: int) -> str:
    return "".join(alphabet[number // len(alphabet) ** place % len(alphabet)] for place in reversed(range(width)))
