"""Reads the two settings about confirmations. Django's settings import this, so it needs no Django."""

import re
from datetime import time
from decimal import Decimal

from desk.common.errors import Refusal
from desk.common.words import quoted


def read_tolerance(text: str) -> Decimal:
    if not re.fullmatch(r"\d{1,6}(\.\d\d?)?|\.\d\d?", text.strip(), re.ASCII):
        raise Refusal(f"MUNIDESK_CONFIRM_TOLERANCE is {quoted(text)}. Give dollars and cents, such as 0.01.")
    return Decimal(text)


def read_confirm_by(text: str) -> time:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text.strip(), re.ASCII)):
        raise Refusal(
            f"MUNIDESK_CONFIRM_BY is {quoted(text)}. Give a time in New York on the 24-hour clock, such as 16:00."
        )
    return time(int(match[1]), int(match[2]))
