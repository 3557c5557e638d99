"""Durations, counts and quotations as people read them. No Django."""

import re
from datetime import timedelta


def span(length: timedelta) -> str:
    minutes, seconds = divmod(round(length.total_seconds()), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    parts = ((days, "d"), (hours, "h"), (minutes, "min"), (seconds, "s"))
    return " ".join(f"{number} {unit}" for number, unit in parts if number) or "0 s"


def counted(number: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{number:,} {noun if number == 1 else plural}"


def quoted(text: str, longest: int = 40) -> str:
    """Someone's own text inside a message of ours."""
    printable = "".join(character if character.isprintable() else "\ufffd" for character in text[:longest])
    return f"“{printable}…”" if len(text) > longest else f"“{printable}”"


def name_key(name: str) -> str:
    """The same for names that differ only in case, spaces and punctuation."""
    return re.sub(r"\W", "", name.casefold())
