"""An account's fields, as they are typed in a form, a sheet or the API, and as they are shown."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount
from desk.common.words import quoted
from desk.portfolio.accounts.models import Account
from desk.sheets import cells
from desk.sheets.errors import BadCell
from desk.sheets.grid import Cell
from desk.sheets.marks import means_no_value
from desk.sheets.states import state_code

LONGEST_NAME, LONGEST_NOTE, LONGEST_CUSTODY_ACCOUNT = 120, 300, 35
MOST_YEARS = 100

_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._/-]{0,31}")
_DTC_NUMBER = re.compile(r"[0-9]{1,8}")
_YEARS = re.compile(r" ?(?:years?|yrs?|y)$", re.IGNORECASE)
_BETWEEN_STATES = re.compile(r"[,;/|&]| and ")
_NO_RESTRICTION = {"", "-", "–", "—", "$-", "none", "n/a", "na", "nolimit", "unlimited"}
_STATUSES = {"open": True, "active": True, "closed": False, "inactive": False}

Typed = Cell | str


def read_line(typed: Typed, longest: int = LONGEST_NAME) -> str:
    """The text may end up in a FIX field, where a control character could begin another field."""
    # People wrap a long name inside its cell.
    text = typed if isinstance(typed, str) else " ".join(cells.read_text(typed).split())
    text = " ".join(filter(None, text.strip(" \t\r\n").replace("\xa0", " ").split(" ")))
    # A sheet's reader has already put the replacement character where a control character was.
    if not text.isprintable() or "\ufffd" in text:
        raise BadCell(f"{quoted(text)} holds a line break, or a control or invisible character")
    if len(text) > longest:
        raise BadCell(f"{quoted(text)} is longer than {longest} characters")
    return text


def read_code(typed: Typed) -> str:
    if not _CODE.fullmatch(text := _required(_identifier(typed))):
        raise BadCell(f"{quoted(text)} must be up to 32 letters, digits and . _ / -, starting with a letter or digit")
    return text


def _required(text: str) -> str:
    if not text:
        raise BadCell("is missing")
    return text


def _identifier(typed: Typed, longest: int = LONGEST_NAME) -> str:
    cells.read_id(typed)
    return read_line(typed, longest)


def _restriction(read: Callable[[Typed], Any]) -> Callable[[Typed], Any]:
    """Only a blank, or a word that says so, lifts a restriction. TBD and NaN say that it is not known."""

    def checked(typed: Typed) -> Any:
        text = cells.read_text(typed)
        if text.casefold().replace(" ", "") in _NO_RESTRICTION:
            return read("")
        if means_no_value(text):
            raise BadCell(f"{quoted(text)} is not a value; give one, or leave it blank for no restriction")
        return read(typed)

    return checked


def _dtc_number(typed: Typed) -> str:
    """A DTC number has at least four digits, so the zeros that Excel drops can be put back."""
    if (text := cells.value_text(_identifier(typed))) and not _DTC_NUMBER.fullmatch(text):
        raise BadCell(f"{quoted(text)} is not a DTC number, such as 0901")
    return text and text.zfill(4)


def _par(typed: Typed) -> Decimal | None:
    par = cells.read_amount(typed)
    if par is not None and (not par or par % 1):
        raise BadCell(f"{quoted(cells.value_text(typed))} must be whole dollars above zero, or blank for no limit")
    return par


def _years(typed: Typed) -> int | None:
    text = cells.value_text(typed)
    years = cells.read_number(_YEARS.sub("", text) or text)
    if years is not None and (years % 1 or not 1 <= years <= MOST_YEARS):
        raise BadCell(f"{quoted(text)} must be whole years from 1 to {MOST_YEARS}, or blank for no limit")
    return None if years is None else int(years)


def _states(typed: Typed) -> list[str]:
    text = read_line(typed, 1000)
    if text.casefold() in ("", "any", "all"):
        return []
    names = [name for part in _BETWEEN_STATES.split(text) for name in ([part] if state_code(part) else part.split())]
    if unknown := [name for name in names or [text] if not state_code(name)]:
        raise BadCell(f"{quoted(unknown[0])} is not a state, such as MN")
    return sorted(set(map(state_code, names)))


def _is_open(typed: Typed) -> bool:
    """A blank is refused, since either reading of it could be the wrong one."""
    text = _required(cells.value_text(typed)).casefold()
    return _STATUSES[text] if text in _STATUSES else _flag(typed)


def _flag(typed: Typed) -> bool:
    return bool(cells.read_yes_no(typed))


@dataclass(frozen=True)
class Field:
    label: str
    read: Callable[[Typed], Any]


FIELDS = {
    "code": Field("Code", read_code),
    "name": Field("Name", lambda typed: _required(read_line(typed))),
    "is_open": Field("Open", _is_open),
    "custodian": Field("Custodian", read_line),
    "dtc_participant": Field("DTC participant", _dtc_number),
    "custody_account": Field("Custody account", lambda typed: _identifier(typed, LONGEST_CUSTODY_ACCOUNT)),
    "settlement_note": Field("Settlement note", lambda typed: read_line(typed, LONGEST_NOTE)),
    "minimum_piece": Field("Minimum piece", _restriction(_par)),
    "only_states": Field("Only states", _restriction(_states)),
    "no_amt": Field("No AMT", _restriction(_flag)),
    "only_bank_qualified": Field("Only bank qualified", _restriction(_flag)),
    "longest_years": Field("Max maturity", _restriction(_years)),
    "most_par_in_a_deal": Field("Most par in a deal", _restriction(_par)),
}


def read_fields(typed: Mapping[str, str], fields: Mapping[str, Field] = FIELDS) -> dict[str, Any]:
    values, problems = {}, []
    for name, text in typed.items():
        try:
            values[name] = fields[name].read(text)
        except BadCell as error:
            problems.append(Problem(name, f"{fields[name].label} {error}."))
    if problems:
        raise Invalid(problems=problems)
    return values


def contradiction(account: Account) -> Problem | None:
    least, most = account.minimum_piece, account.most_par_in_a_deal
    if least and most and least > most:
        return Problem(
            "minimum_piece", f"Minimum piece {amount(least)} is above the most par in a deal, {amount(most)}."
        )
    return None


def values_of(account: Account) -> dict[str, Any]:
    return {name: getattr(account, name) for name in FIELDS}


def shown(value: object) -> str:
    """Text that the field reads back as the same value."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " ".join(value)
    if isinstance(value, Decimal):
        return amount(value)
    return "" if value is None else str(value)
