"""The apostrophe that keeps a CSV cell from being run as a formula or turned into a number."""

import re

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_NUMBER_OR_DATE = re.compile(r"[$(.]?\d[\d.,/: %)-]{0,60}(?:[eE][+-]?\d{1,20})?")
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
# How Excel writes a code that it took for a date: 11-4073 becomes Nov-73, and 3-15 becomes 15-Mar.
EXCEL_DATE = re.compile(rf"{_MONTH}-\d\d|\d\d?-{_MONTH}(?:-\d\d)?|\d\d?/\d\d?/\d{{4}}(?: 0?0:00(?::00)?)?")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def guard(text: str) -> str:
    return f"'{text}" if _needs_guard(text) else text


def guard_formula(text: str) -> str:
    return guard(text) if _bare(text).startswith(_FORMULA_STARTS) else text


def unguard(text: str) -> str:
    """Also undoes `="012345678"`, which other programs write for the same reason."""
    if text.startswith("'") and _needs_guard(text):
        return text[1:]
    formula = _TEXT_FORMULA.fullmatch(text)
    return formula[1] if formula else text


def _bare(text: str) -> str:
    return text.lstrip("' \t\n").rstrip()


def _needs_guard(text: str) -> bool:
    bare = _bare(text)
    return bare.startswith(_FORMULA_STARTS) or bool(_NUMBER_OR_DATE.fullmatch(bare) or EXCEL_DATE.fullmatch(bare))
