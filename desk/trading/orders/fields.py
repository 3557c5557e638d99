"""The kinds of field from which a dialect builds its ticket. Each reads what was typed into its one exact spelling."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from desk.common.numbers import plain
from desk.common.words import counted, quoted

MAX_DIGITS, MAX_PLACES = 15, 18
YES = "yes"

_NUMBER = re.compile(r"((\d{1,40}|[1-9]\d{0,2}(,\d{3}){1,9})(\.\d{0,40})?|\.\d{1,40})([eE][-+]?\d{1,2})?", re.ASCII)


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    # Given text that is not empty. Its ValueError goes on from the field's name: "is not a number".
    read: Callable[[str], str]
    # For the page: "text", "number", "date", "choice" or "flag".
    widget: str
    choices: tuple[str, ...] = ()
    default: str = ""
    hint: str = ""
    # The ticket folds it away until it is wanted.
    rare: bool = False
    replaceable: bool = False
    # For an identifier: what the venue takes it to be where no source is named.
    assumed_source: str = ""


def text(name: str, label: str, *, longest: int, **options: Any) -> Field:
    def read(typed: str) -> str:
        if not (typed.isascii() and typed.isprintable()):
            raise ValueError(f"{quoted(typed)} may hold only plain ASCII characters")
        if len(typed) > longest:
            raise ValueError(f"{quoted(typed)} has {len(typed)} characters, and the venue takes at most {longest}")
        return typed

    return Field(name, label, read, "text", **options)


def number(name: str, label: str, *, places: int = MAX_PLACES, or_zero: bool = False, **options: Any) -> Field:
    def read(typed: str) -> str:
        if not _NUMBER.fullmatch(typed) or not ((value := Decimal(typed.replace(",", ""))) or or_zero):
            raise ValueError(f"{quoted(typed)} is not a number{'' if or_zero else ' above zero'}")
        whole, _, fraction = plain(value).partition(".")
        if len(whole) > MAX_DIGITS:
            raise ValueError(f"{quoted(typed)} has more than {MAX_DIGITS} digits before the point")
        if len(fraction) > places:
            fault = f"has more than {counted(places, 'decimal')}" if places else "is not a whole number"
            raise ValueError(f"{quoted(typed)} {fault}")
        return plain(value)

    return Field(name, label, read, "number", **options)


def integer(name: str, label: str, **options: Any) -> Field:
    def read(typed: str) -> str:
        if not re.fullmatch(r"\d{1,18}", typed, re.ASCII):
            raise ValueError(f"{quoted(typed)} is not an integer of at most 18 digits")
        return str(int(typed))

    return Field(name, label, read, "number", **options)


def day(name: str, label: str, **options: Any) -> Field:
    def read(typed: str) -> str:
        try:
            return date.fromisoformat(typed).isoformat()
        except ValueError:
            raise ValueError(f"{quoted(typed)} is not a date in the form YYYY-MM-DD") from None

    return Field(name, label, read, "date", **options)


def choice(name: str, label: str, *choices: str, **options: Any) -> Field:
    def read(typed: str) -> str:
        if (word := typed.lower()) not in choices:
            raise ValueError(f"{quoted(typed)} is not offered by this venue: use {', '.join(choices)}")
        return word

    return Field(name, label, read, "choice", choices, **options)


def flag(name: str, label: str, **options: Any) -> Field:
    def read(typed: str) -> str:
        if (word := typed.lower()) not in ("true", YES, "on", "1", "false", "no", "off", "0"):
            raise ValueError(f"{quoted(typed)} is neither true nor false")
        return YES if word in ("true", YES, "on", "1") else ""

    return Field(name, label, read, "flag", **options)
