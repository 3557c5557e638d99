from collections.abc import Mapping, Sequence
from decimal import Decimal

from django.db import transaction
from django.utils.module_loading import import_string

from desk.common.errors import Conflict, Invalid, Problem
from desk.common.locks import advisory_lock
from desk.common.words import quoted
from desk.core.people.models import AuditEntry, Role, User
from desk.portfolio.accounts import audit_entries, queries
from desk.portfolio.accounts.fields import FIELDS, Field, contradiction, read_code, read_fields, read_line, values_of
from desk.portfolio.accounts.import_plan import AccountChange, Plan, plan_import
from desk.portfolio.accounts.models import Account, Group, Member
from desk.portfolio.accounts.sheet import AccountSheet
from desk.portfolio.accounts.weights import read_weights

_GROUP_FIELDS = {"code": Field("Code", read_code), "name": Field("Name", read_line)}
# Named, not imported: accounts may not import allocations.
_RECHECK_ALLOCATIONS = "desk.posttrade.allocations.changes.recheck_accounts"


@transaction.atomic
def add_account(*, admin: User, code: str, name: str, **typed: str) -> Account:
    _begin_change(admin)
    account = Account(**read_fields({"code": code, "name": name} | typed))
    _require_unused(account.code)
    _save(admin, account, {})
    return account


@transaction.atomic
def change_account(*, admin: User, account_id: int, typed: Mapping[str, str]) -> Account:
    """A field that is not given stays as it is."""
    _begin_change(admin)
    account = queries.get_account(account_id)
    before, values = values_of(account), read_fields(typed)
    if values.get("code", account.code) != account.code:
        raise Invalid(problems=[Problem("code", "A code cannot change. Close this account, and add another.")])
    for name, value in values.items():
        setattr(account, name, value)
    if values_of(account) != before:
        _save(admin, account, before)
        _recheck_allocations([AccountChange(account, before)])
    return account


@transaction.atomic
def add_group(*, admin: User, code: str, name: str, weights: Mapping[str, str]) -> Group:
    _begin_change(admin)
    _require_unused(read_fields({"code": code})["code"])
    return set_group(admin=admin, code=code, name=name, weights=weights)


@transaction.atomic
def set_group(*, admin: User, code: str, name: str, weights: Mapping[str, str]) -> Group:
    """Adds the group, or replaces its name and all its members."""
    _begin_change(admin)
    values = read_fields({"code": code, "name": name}, _GROUP_FIELDS)
    members = _read_weights(weights)
    if group := Group.objects.filter(code__iexact=values["code"]).first():
        before = audit_entries.group_state(group, queries.weights_of(group))
    else:
        _require_unused(values["code"])
        group, before = Group(code=values["code"]), {}
    group.name = values["name"]
    after = audit_entries.group_state(group, {account.code: weight for account, weight in members.items()})
    if after != before:
        group.save()
        group.members.all().delete()
        Member.objects.bulk_create(Member(group=group, account=account, weight=members[account]) for account in members)
        audit_entries.group_entry(admin, group, before, after).save()
    return group


@transaction.atomic
def change_group(*, admin: User, group_id: int, name: str, weights: Mapping[str, str]) -> Group:
    _begin_change(admin)
    return set_group(admin=admin, code=queries.get_group(group_id).code, name=name, weights=weights)


@transaction.atomic
def remove_group(*, admin: User, group_id: int) -> Group:
    """Quotes that named it keep their own copy of its weights."""
    _begin_change(admin)
    group = queries.get_group(group_id)
    audit_entries.group_entry(admin, group, audit_entries.group_state(group, queries.weights_of(group)), {}).save()
    group.delete()
    return group


@transaction.atomic
def import_sheet(*, admin: User, sheet: AccountSheet, previewed: str | None = None) -> Plan:
    """Whole or not at all. `previewed` is the digest of the plan that the admin saw."""
    _begin_change(admin)
    plan = plan_import(sheet)
    if plan.has_changes and previewed not in (None, plan.digest):
        raise Conflict("Someone has changed these accounts since the preview, so nothing was saved. Preview it again.")
    Account.objects.bulk_create(plan.new)
    # An upsert is one plain statement, where bulk_update would build a CASE for every cell.
    Account.objects.bulk_create(
        [change.account for change in plan.changed],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=FIELDS.keys() - {"code"},
    )
    _import_groups(plan)
    AuditEntry.objects.bulk_create(
        [audit_entries.account_entry(admin, account, {}) for account in plan.new]
        + [audit_entries.account_entry(admin, change.account, change.before) for change in plan.changed]
        + [audit_entries.group_entry(admin, change.group, change.before, change.after) for change in plan.groups]
    )
    _recheck_allocations(plan.changed)
    return plan


def _recheck_allocations(changes: Sequence[AccountChange]) -> None:
    """A new name is the one edit that no allocation rests on."""
    if ids := [one.account.pk for one in changes if values_of(one.account) != one.before | {"name": one.account.name}]:
        import_string(_RECHECK_ALLOCATIONS)(ids)


def _import_groups(plan: Plan) -> None:
    groups = [change.group for change in plan.groups]
    Group.objects.bulk_create(groups, update_conflicts=True, unique_fields=["id"], update_fields=["name"])
    listed = {account.code: account.pk for account in plan.accounts}
    members = [
        Member(group_id=change.group.pk, account_id=listed[code], weight=weight)
        for change in plan.groups
        for code, weight in change.weights.items()
        if code in listed
    ]
    Member.objects.bulk_create(
        members, update_conflicts=True, unique_fields=["group", "account"], update_fields=["weight"]
    )


def _begin_change(admin: User) -> None:
    """Changes take turns, since no constraint can keep a code unique across accounts and groups."""
    admin.require(Role.ADMIN)
    advisory_lock("accounts")


def _save(admin: User, account: Account, before: Mapping[str, object]) -> None:
    if problem := contradiction(account):
        raise Invalid(problems=[problem])
    account.save()
    audit_entries.account_entry(admin, account, before).save()


def _require_unused(code: str) -> None:
    if account := Account.objects.filter(code__iexact=code).first():
        raise Conflict(problems=[Problem("code", f"There is already an account {account}.")])
    if group := Group.objects.filter(code__iexact=code).first():
        raise Conflict(problems=[Problem("code", f"There is already a group {group}.")])


def _read_weights(typed: Mapping[str, str]) -> dict[Account, Decimal]:
    known = queries.accounts_by_code(code for code in typed if code.isprintable())
    texts: dict[Account, str] = {}
    causes = []
    for code, text in typed.items():
        if not (account := known.get(code.upper())):
            causes.append(f"There is no account {quoted(code)}.")
        elif account in texts:
            causes.append(f"{account} is named twice.")
        else:
            texts[account] = text
    weights, unread = read_weights(texts)
    causes += [f"{account}: weight {cause}." for account, cause in unread.items()]
    if not causes and not any(weights.values()):
        causes.append("A group needs an account with a weight above zero.")
    if causes:
        raise Invalid(problems=[Problem("weights", cause) for cause in causes])
    return weights
