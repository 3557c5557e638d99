"""Works out an account import's changes without making them."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from desk.common.digests import digest_of
from desk.common.errors import Problem
from desk.common.words import quoted
from desk.portfolio.accounts import audit_entries, queries
from desk.portfolio.accounts.fields import contradiction, shown, values_of
from desk.portfolio.accounts.models import Account, Group
from desk.portfolio.accounts.sheet import AccountSheet, Listed, Placed, refuse
from desk.sheets.errors import row_problem


@dataclass(frozen=True)
class AccountChange:
    # With the sheet's values, unsaved.
    account: Account
    before: dict[str, Any]

    @property
    def differences(self) -> list[tuple[str, str, str]]:
        return audit_entries.differences(self.before, self.account)


@dataclass(frozen=True)
class GroupChange:
    group: Group
    before: dict[str, Any]
    # Covers all the group's members, also those that the sheet does not name.
    weights: dict[str, Decimal]

    @property
    def after(self) -> dict[str, Any]:
        return audit_entries.group_state(self.group, self.weights)

    @property
    def differences(self) -> list[tuple[str, str, str]]:
        old_name, old = self.before.get("name", ""), self.before.get("weights", {})
        renamed = [("Name", old_name, self.group.name)] if old_name != self.group.name else []
        new = self.after["weights"]
        return renamed + [
            (f"Weight of {code}", old.get(code, ""), new[code]) for code in new if old.get(code) != new[code]
        ]


@dataclass
class Plan:
    new: list[Account] = field(default_factory=list)
    changed: list[AccountChange] = field(default_factory=list)
    same: list[Account] = field(default_factory=list)
    groups: list[GroupChange] = field(default_factory=list)

    @property
    def accounts(self) -> list[Account]:
        return [*self.new, *(change.account for change in self.changed), *self.same]

    @property
    def has_changes(self) -> bool:
        return bool(self.new or self.changed or self.groups)

    @property
    def digest(self) -> str:
        """The same for two plans that would show the same preview."""
        changes = (
            [list(map(shown, values_of(account).values())) for account in self.new],
            [(change.account.code, change.differences) for change in self.changed],
            [(change.group.code, change.differences) for change in self.groups],
        )
        return digest_of(changes)


def plan_import(sheet: AccountSheet) -> Plan:
    plan = Plan()
    problems: list[Problem] = []
    known = {account.code.upper(): account for account in Account.objects.all()}
    groups = {group.code.upper(): group for group in queries.groups()}
    padded = {code.lstrip("0"): code for code in known.keys() - sheet.accounts if code.isdigit() and code[0] == "0"}
    for code, listed in sheet.accounts.items():
        if code in known:
            account = _plan_change(plan, known[code], listed)
        else:
            account = known[code] = Account(**listed.values)
            plan.new.append(account)
            if cause := _why_not_new(account, groups.get(code), padded.get(code)):
                problems.append(row_problem(listed.row, cause))
        if problem := contradiction(account):
            problems.append(row_problem(listed.row, problem.text))
    places_by_group: dict[str, list[Placed]] = {}
    for place in sheet.places:
        places_by_group.setdefault(place.group.upper(), []).append(place)
    for code, places in places_by_group.items():
        change = _plan_group(groups.get(code), places, known, problems)
        if change.differences:
            plan.groups.append(change)
    refuse(problems)
    return plan


def _plan_change(plan: Plan, account: Account, listed: Listed) -> Account:
    before = values_of(account)
    for name in listed.values.keys() - {"code"}:
        setattr(account, name, listed.values[name])
    if values_of(account) == before:
        plan.same.append(account)
    else:
        plan.changed.append(AccountChange(account, before))
    return account


def _why_not_new(account: Account, group: Group | None, with_zeros: str | None) -> str:
    if group:
        return f"{account} is the code of a group"
    if with_zeros:
        return f"{account} looks like account {with_zeros} without its leading zeros; format the column as text"
    return "" if account.name else f"{account} is a new account, so the sheet needs a “Name” column"


def _plan_group(
    group: Group | None, places: list[Placed], accounts: dict[str, Account], problems: list[Problem]
) -> GroupChange:
    weights = {member.account.code: member.weight for member in group.members.all()} if group else {}
    before = audit_entries.group_state(group, weights) if group else {}
    group, first_row = group or Group(code=places[0].group), places[0].row
    if group.code.upper() in accounts:
        problems.append(row_problem(first_row, f"group {group} has the code of an account"))
    group.name = next((place.group_name for place in places if place.group_name), group.name)
    for place in places:
        code = accounts[place.account].code
        if place.group_name not in ("", group.name):
            problems.append(row_problem(place.row, f"another row calls group {group} {quoted(group.name)}"))
        if place.weight is not None:
            weights[code] = place.weight
        elif code not in weights:
            problems.append(row_problem(place.row, f"{code} is new to group {group}, so it needs a weight"))
    if weights and not any(weights.values()):
        problems.append(row_problem(first_row, f"group {group} needs an account with a weight above zero"))
    return GroupChange(group, before, weights)
