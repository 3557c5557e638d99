"""The audit trail."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet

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


def timeline(*subjects: str) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(subject__in=subjects).order_by("id")
