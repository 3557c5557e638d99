"""The audit trail's entries for accounts and groups, unsaved so that an import can store them in bulk."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from desk.common.numbers import plain
from desk.common.words import counted
from desk.core.people.models import AuditEntry, User
from desk.portfolio.accounts.fields import FIELDS, shown, values_of
from desk.portfolio.accounts.models import Account, Group


def differences(before: Mapping[str, Any], account: Account) -> list[tuple[str, str, str]]:
    """The label, the old text and the new text of each field that changed."""
    after = values_of(account)
    return [(FIELDS[name].label, shown(old), shown(after[name])) for name, old in before.items() if old != after[name]]


def account_entry(admin: User, account: Account, before: Mapping[str, Any]) -> AuditEntry:
    changes = "; ".join(
        f"{label}: {old or 'none'} → {new or 'none'}" for label, old, new in differences(before, account)
    )
    return AuditEntry(
        actor=str(admin),
        action="change_account" if before else "add_account",
        subject=account.subject,
        text=f"Changed {account}. {changes}" if before else f"Added {account}",
        before=before,
        after=values_of(account),
    )


def group_state(group: Group, weights: Mapping[str, Decimal]) -> dict[str, Any]:
    return {"code": group.code, "name": group.name, "weights": {code: plain(weights[code]) for code in weights}}


def group_entry(admin: User, group: Group, before: Mapping[str, Any], after: Mapping[str, Any]) -> AuditEntry:
    action, verb = ("change", "Changed") if before and after else ("add", "Added") if after else ("remove", "Removed")
    return AuditEntry(
        actor=str(admin),
        action=f"{action}_group",
        subject=group.subject,
        text=f"{verb} group {group}, of {counted(len((after or before)['weights']), 'account')}",
        before=before,
        after=after,
    )
