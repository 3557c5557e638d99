"""Gives stored allocations the terms and custody details that they were released on.

Where one has been edited since, the audit trail has the value before the edit. If that allocation has not settled, its
execution gets the break that the edit would now raise.
"""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

from django.db import migrations

CUSTODY = ("custodian", "dtc_participant", "custody_account", "settlement_note")
CHANGED = "Its quote, terms or custody details have changed since its allocation was released."

COPY_CUSTODY = f"""
    UPDATE allocations_line SET {", ".join(f"{name} = account.{name}" for name in CUSTODY)}
    FROM accounts_account account WHERE account.id = account_id
"""


class Trail:
    def __init__(self, entries: Any) -> None:
        self.edits = defaultdict(list)
        for entry in entries.filter(action__in=["change_account", "set_terms", "link"]).order_by("id"):
            self.edits[entry.subject].append(entry)
        self.changed_allocations: set[int] = set()

    def at_release(self, allocation: Any, subject: str, name: str, present: Any) -> Any:
        later = (one for one in self.edits.get(subject, ()) if one.at > allocation.released_at and name in one.before)
        value = next((one.before[name] for one in later), present)
        if value != present:
            self.changed_allocations.add(allocation.pk)
        return value


def fill(apps: Any, _editor: Any) -> None:
    allocations, lines = (apps.get_model("allocations", name).objects for name in ("Allocation", "Line"))
    quotes, executions = (apps.get_model("book", name).objects for name in ("Quote", "Execution"))
    trail = Trail(apps.get_model("people", "AuditEntry").objects)

    for allocation in allocations.select_related("execution__quote__maturity__deal").iterator():
        report, quote = allocation.execution.reported, allocation.execution.quote
        ref = trail.at_release(allocation, f"execution:{allocation.execution_id}", "quote", quote and quote.ref)
        if ref != (quote and quote.ref):
            quote = quotes.filter(ref=ref).first()
        terms = {name: report.get(name) for name in ("security", "coupon", "maturity_date", "settlement_date")}
        if quote:
            terms = _completed(terms, allocation, quote.maturity, trail)
        settles_on = terms.pop("settlement_date")
        allocations.filter(pk=allocation.pk).update(settles_on=settles_on, released_on=terms | {"quote": ref or ""})

    edited = [int(subject.partition(":")[2]) for subject in trail.edits if subject.startswith("account:")]
    for line in lines.filter(account__in=edited).select_related("allocation").iterator():
        present, subject = {name: getattr(line, name) for name in CUSTODY}, f"account:{line.account_id}"
        then = {name: trail.at_release(line.allocation, subject, name, present[name]) for name in CUSTODY}
        if then != present:
            lines.filter(pk=line.pk).update(**then)

    changed = allocations.filter(pk__in=trail.changed_allocations, reversed_at=None)
    unsettled = changed.exclude(settles_on__lt=datetime.now(UTC).date())
    for execution in executions.filter(pk__in=unsettled.values("execution")):
        executions.filter(pk=execution.pk).update(breaks=execution.breaks | {"allocation": CHANGED})


def _completed(reported: dict[str, Any], allocation: Any, maturity: Any, trail: Trail) -> dict[str, Any]:
    deal, request = f"deal:{maturity.deal_id}", maturity.requested
    return {
        "security": reported["security"] or request["security"],
        "coupon": reported["coupon"] or request.get("coupon"),
        "maturity_date": reported["maturity_date"]
        or _text(maturity.final_date)
        or trail.at_release(allocation, deal, f"{maturity.security_id} typed_date", _text(maturity.typed_date)),
        "settlement_date": reported["settlement_date"]
        or _text(maturity.final_settlement_date)
        or trail.at_release(allocation, deal, "settlement_date", _text(maturity.deal.settlement_date))
        or request.get("settlement_date"),
    }


def _text(day: Any) -> str | None:
    return str(day) if day else None


class Migration(migrations.Migration):
    dependencies = [
        ("allocations", "0002_released_terms"),
        ("book", "0007_executions_cash"),
        ("people", "0003_second_factor_and_tokens"),
    ]

    operations = [
        migrations.RunSQL(COPY_CUSTODY, migrations.RunSQL.noop),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
