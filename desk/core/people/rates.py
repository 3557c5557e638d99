"""How often a caller may ask. The counts are in each web process's memory, so they need no Redis."""

import math
import time

from django.conf import settings
from limits import RateLimitItem, RateLimitItemPerMinute, RateLimitItemPerSecond
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from desk.common.errors import Refusal
from desk.common.words import counted

WINDOW_SECONDS = 10
PASSWORDS_A_MINUTE = 300
SOCKET_MESSAGES = RateLimitItemPerSecond(20, WINDOW_SECONDS)

_CANCELS = {"cancel", "cancel-all"}
_KILL_SWITCH = ("/halt/", "/api/v1/halts/")

counts = MemoryStorage()
_limiter = FixedWindowRateLimiter(counts)


class TooOften(Refusal):
    status = 429

    def __init__(self, text: str, seconds: float) -> None:
        super().__init__(text)
        self.seconds = max(math.ceil(seconds), 1)


def withdraws_risk(path: str) -> bool:
    """Cancels, the kill switch and their dialogs are neither refused nor counted."""
    return not _CANCELS.isdisjoint(path.split("/")) or f"{path}/".startswith(_KILL_SWITCH)


def count_request(caller: str | None, address: str) -> None:
    """`caller` names a user or a token. A request with neither counts against its address."""
    rate = settings.RATE_LIMIT if caller else settings.UNSIGNED_RATE_LIMIT
    limit = RateLimitItemPerSecond(rate * WINDOW_SECONDS, WINDOW_SECONDS)
    _count(limit, f"request/{caller or address}", f"requests in {WINDOW_SECONDS} seconds")


def count_password(address: str) -> None:
    """Checking a password is slow on purpose, so one address gets only so many."""
    _count(RateLimitItemPerMinute(PASSWORDS_A_MINUTE), f"password/{address}", "passwords from one address in a minute")


def count_socket_message(socket: str) -> None:
    _count(SOCKET_MESSAGES, f"socket/{socket}", f"messages in {WINDOW_SECONDS} seconds")


def _count(limit: RateLimitItem, key: str, what: str) -> None:
    if not _limiter.hit(limit, key):
        seconds = max(math.ceil(_limiter.get_window_stats(limit, key).reset_time - time.time()), 1)
        raise TooOften(
            f"That is more than {limit.amount:,} {what}. Try again in {counted(seconds, 'second')}.", seconds
        )
