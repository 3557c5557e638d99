"""Searching the audit trail."""

import json
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet

from desk.core.people.models import AuditEntry, Role, User
from desk.ops.console import paging
from desk.ops.console.forms import AuditSearch
from desk.ops.console.subjects import Link, link_to

_FOR_ADMINS = Q(subject__startswith="user")


@dataclass(frozen=True)
class Line:
    entry: AuditEntry

    @property
    def subject(self) -> Link:
        return link_to(self.entry.subject)

    @property
    def action(self) -> str:
        return self.entry.action.replace("_", " ").capitalize()

    @property
    def changes(self) -> list[tuple[str, str, str]]:
        """The name, the old value and the new value of each thing that differs."""
        before, after = self.entry.before, self.entry.after
        names = [name for name in before | after if _shown(before.get(name)) != _shown(after.get(name))]
        return [(name.replace("_", " "), _shown(before.get(name)), _shown(after.get(name))) for name in names]


def search(user: User, form: AuditSearch, effort: paging.Effort) -> paging.Page[Line]:
    asked, found = form.cleaned_data, _visible_to(user)
    if actor := asked["actor"]:
        found = found.filter(actor__iexact=actor)
    if action := asked["action"]:
        found = found.filter(action__iexact=action.replace(" ", "_"))
    if subject := asked["subject"]:
        # As it is stored or as it is shown, a whole kind, or an id alone.
        names = {subject, subject.replace(" ", "_"), ":".join(subject.rsplit(" ", 1)).replace(" ", "_")}
        tests = [Q(subject__iexact=name) | Q(subject__istartswith=f"{name}:") for name in names]
        found = found.filter(Q(*tests, Q(subject__iendswith=f":{subject}"), _connector=Q.OR))
    for word in form.words:
        found = found.filter(Q(text__icontains=word) | Q(subject__icontains=word))
    return paging.search(found, Line, form.bounds, effort)


def suggestions(user: User) -> dict[str, list[str]]:
    """For the filters, from the latest entries."""
    rows = list(paging.latest(_visible_to(user)).values_list("actor", "action", "subject"))
    subjects = {subject for *_, subject in rows}
    kinds = {subject.partition(":")[0] for subject in subjects}
    return {
        "actors": sorted({actor for actor, *_ in rows}),
        "actions": sorted({action.replace("_", " ") for _, action, _ in rows}),
        "subjects": sorted(kinds | {subject for subject in subjects if subject.startswith("venue:")}),
    }


def _visible_to(user: User) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.all() if user.has_role(Role.ADMIN) else AuditEntry.objects.exclude(_FOR_ADMINS)


def _shown(value: Any) -> str:
    if value in (None, "", [], {}):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else str(value)
