"""The audit trail."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import QuerySet

from desk.common import sql
from desk.core.people.models import AuditEntry


def record(
    *,
    actor: object,
    action: str,
    subject: str,
    text: str,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
) -> None:
    AuditEntry.objects.create(
        actor=str(actor), action=action, subject=subject, text=text, before=before or {}, after=after or {}
    )


def entry(actor: str, action: str, subject: str, text: str, **before_and_after: Mapping[str, Any]) -> dict[str, Any]:
    """For `record_all`."""
    return {"actor": actor, "action": action, "subject": subject, "text": text, **before_and_after}


def record_all(entries: Iterable[Mapping[str, Any]]) -> None:
    sql.insert(AuditEntry, list(entries))


def timeline(*subjects: str) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(subject__in=subjects).order_by("id")
