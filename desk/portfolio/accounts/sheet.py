"""Reads a sheet of accounts, and writes one that reads back the same. An account has a row for each of its groups."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from desk.common.errors import Problem
from desk.common.numbers import plain
from desk.common.progress import counting
from desk.common.words import quoted
from desk.portfolio.accounts.fields import FIELDS, read_code, read_line, shown, values_of
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.weights import read_weights
from desk.sheets.errors import BadSheet
from desk.sheets.export import Value
from desk.sheets.limits import LARGE, reading_up_to
from desk.sheets.schema import Naming, Schema
from desk.sheets.tables import Row, Table, find_table, named_rows

_LABELS = {name: each.label for name, each in FIELDS.items()}
_LABELS |= {"group": "Group", "weight": "Weight", "group_name": "Group name"}
_OTHER_NAMES = {
    "code": ["Account code", "Account id", "Portfolio code", "Account", "Acct", "Account number", "Account no"],
    "name": ["Account name", "Client name", "Portfolio name", "Client"],
    "is_open": ["Status", "Active"],
    "custodian": ["Custodian name", "Custodian bank"],
    "dtc_participant": ["DTC", "DTC number", "DTC no", "DTC participant number"],
    "custody_account": ["Custodian account", "Custody account number", "Safekeeping account"],
    "settlement_note": ["Settlement instructions", "Delivery instructions"],
    "minimum_piece": ["Min piece", "Minimum par", "Min par", "Minimum"],
    "only_states": ["States", "Allowed states"],
    "only_bank_qualified": ["Bank qualified only", "BQ only", "Only BQ"],
    "longest_years": ["Longest maturity", "Maximum maturity", "Max years"],
    "most_par_in_a_deal": ["Most par", "Max par", "Maximum par", "Max par per deal"],
    "group": ["Group code"],
    "weight": ["Group weight"],
}
HEADER = list(_LABELS.values())


class _Headings(Schema):
    def naming(self, heading: str) -> Naming | None:
        """“Account 1” and “Group 2” are data here, and not headings with footnotes."""
        return None if heading[-1:].isdigit() else super().naming(heading)


@dataclass(frozen=True)
class Listed:
    """An account's fields, for the columns that the sheet has."""

    row: int
    values: dict[str, Any]


@dataclass(frozen=True)
class Placed:
    """An account's place in a group. A blank weight or group name leaves it as it is."""

    row: int
    account: str
    group: str
    group_name: str
    weight: Decimal | None


@dataclass
class AccountSheet:
    # By the code in capitals.
    accounts: dict[str, Listed] = field(default_factory=dict)
    places: list[Placed] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_sheet(source: bytes | str) -> AccountSheet:
    columns = {name: [label, *_OTHER_NAMES.get(name, [])] for name, label in _LABELS.items()}
    with reading_up_to(LARGE):
        table = find_table(source, _Headings(columns, [["code"]], amounts=["minimum_piece", "most_par_in_a_deal"]))
    problems: list[Problem] = []
    rows_by_code: dict[str, list[Row]] = {}
    for row in table.rows:
        if code := row.read("code", read_code, problems):
            rows_by_code.setdefault(code.upper(), []).append(row)
    sheet = AccountSheet(notes=list(_notes(table)))
    weights = _weights(table.rows, problems)
    for code, rows in counting("Reading accounts", rows_by_code.items()):
        values = {name: _agreed(name, rows, problems) for name in FIELDS if name in table.headings}
        sheet.accounts[code] = Listed(rows[0].number, values)
        sheet.places += _places(code, rows, weights, problems)
    refuse(problems)
    return sheet


def refuse(problems: list[Problem]) -> None:
    if problems:
        raise BadSheet(problems=sorted(problems, key=lambda problem: (len(problem.row), problem.row)))


def rows_of(accounts: Iterable[Account]) -> Iterator[list[Value]]:
    for account in accounts:
        own = [shown(value) if isinstance(value, bool | list) else value for value in values_of(account).values()]
        places: list[list[Value]] = [
            [member.group.code, Decimal(plain(member.weight)), member.group.name]
            for member in account.memberships.all()
        ]
        for place in places or [[None, None, None]]:
            yield [*own, *place]


def _notes(table: Table) -> Iterator[str]:
    if unknown := dict.fromkeys(table.unknown_headings):
        yield f"Columns that were not read: {', '.join(map(quoted, unknown))}."
    if table.totals:
        yield f"Left out as a total: {named_rows(total.number for total in table.totals)}."
    yield from table.notes


def _agreed(name: str, rows: list[Row], problems: list[Problem]) -> Any:
    """An account's other rows may repeat a value or leave it blank."""
    first, *others = [row for row in rows if row[name]] or rows[:1]
    value = first.read(name, FIELDS[name].read, problems)
    for row in others if name != "code" else []:
        if row.read(name, FIELDS[name].read, problems) != value:
            problems.append(row.problem(name, f"differs from row {first.number}, which is the same account"))
    return value


def _weights(rows: list[Row], problems: list[Problem]) -> dict[tuple[int, int], Decimal]:
    """By row and block. Each group's weights are read together."""
    groups: dict[str, dict[tuple[int, int], Row]] = {}
    for row in rows:
        if row["group"] and row["weight"]:
            groups.setdefault(row["group"].text.upper(), {})[row.number, row.block] = row
    weights: dict[tuple[int, int], Decimal] = {}
    for members in groups.values():
        read, causes = read_weights({key: row["weight"] for key, row in members.items()})
        problems += [members[key].problem("weight", cause) for key, cause in causes.items()]
        weights |= read
    return weights


def _places(
    code: str, rows: list[Row], weights: dict[tuple[int, int], Decimal], problems: list[Problem]
) -> Iterable[Placed]:
    places: dict[str, Placed] = {}
    for row in rows:
        if not row["group"]:
            if row["weight"]:
                problems.append(row.problem("weight", "is given, but no group is"))
        elif group := row.read("group", read_code, problems):
            weight = weights.get((row.number, row.block))
            place = Placed(row.number, code, group, row.read("group_name", read_line, problems) or "", weight)
            if (first := places.setdefault(group.upper(), place)).weight != weight:
                problems.append(row.problem("weight", f"differs from row {first.row}, for the same account and group"))
    return places.values()
