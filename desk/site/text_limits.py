"""The longest text that any form or API body may hold. An action may set a lower limit for its own fields."""

import re

from desk.common.errors import Invalid, Problem
from desk.common.words import quoted

MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 2_000
MAX_LIST_LENGTH = 64_000

# A table, a sealed preview of one, or what a page showed. These are parsed or compared, and never stored as they came.
_TABLES = re.compile(r"text|weights|upload|shown|(\w+_)?seen")
# Fields that can name every account or maturity of a deal.
_LISTS = re.compile(r"(accounts|for|caution|late|line)(-.*)?")


def check_name(name: str) -> None:
    if len(name) > MAX_NAME_LENGTH:
        raise Invalid(f"The name of the field {quoted(name)} is longer than {MAX_NAME_LENGTH} characters.")


def check_text(name: str, text: str) -> None:
    limit = MAX_LIST_LENGTH if _LISTS.fullmatch(name) else MAX_TEXT_LENGTH
    if len(text) > limit:
        said = f"The field {quoted(name)} has {len(text):,} characters, and the limit is {limit:,}."
        raise Invalid(problems=[Problem(name, said)])


def check_form_field(name: str, text: str) -> None:
    check_name(name)
    if "\x00" in name or "\x00" in text:
        raise Invalid(f"The field {quoted(name)} holds a NUL character.")
    if not _TABLES.fullmatch(name):
        check_text(name, text)
