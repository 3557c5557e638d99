"""Exact numbers as text."""

from decimal import Decimal


def whole_number(text: str) -> int | None:
    """Parse a number from a URL or a form. None unless it is plain digits that fit a database id."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else None


def plain(number: Decimal, places: int = 0) -> str:
    """Plain digits, never an exponent, with at least `places` decimals and no further trailing zeros."""
    whole, _, fraction = f"{number:f}".partition(".")
    fraction = fraction.rstrip("0").ljust(places, "0")
    return f"{whole}.{fraction}" if fraction else whole


def amount(number: Decimal, places: int = 0) -> str:
    """As `plain`, with thousands separators."""
    return f"{Decimal(plain(number, places)):,f}"


def signed(number: Decimal) -> str:
    """A spread."""
    return f"{'+' if number > 0 else ''}{plain(number, 1)}"


def rate(number: Decimal) -> str:
    """A yield, coupon or price, to the three decimals that the market quotes."""
    return plain(number, 3)
