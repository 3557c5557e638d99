"""An admin's form for limits, on quotes or on direct orders. What is already live stays."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db import models, transaction

from desk.common.changes import announce
from desk.common.errors import Conflict
from desk.common.numbers import amount
from desk.common.stale import Facts
from desk.core.forms import Form, Text
from desk.core.people import audit
from desk.core.people.models import Policy, Role, User
from desk.trading.book.models import Limit
from desk.trading.book.quoting import typed_values
from desk.trading.book.risk.limits import DEFAULT_DISTANCES, Limits, all_limits

SUBJECT = "limits"


class LimitForm(Form):
    """A field for each kind of limit in `rows`, and one for each trader's own. Empty text removes a limit."""

    kinds: ClassVar[type[models.TextChoices]]
    audit_subject: ClassVar[str]
    audit_action: ClassVar[str]

    def __init__(self, rows: models.QuerySet[Any], data: Mapping[str, Any] | None = None, **owner: Any) -> None:
        """`owner` is what each row belongs to, such as a venue."""
        super().__init__(data, auto_id=False)
        self.rows, self.owner = rows.filter(**owner), owner
        stored = {(row.kind, row.trader): amount(row.amount) for row in self.rows.select_related("trader")}
        active = User.objects.filter(roles__contains=[Role.TRADER], is_active=True)
        traders = sorted({*active, *(trader for _, trader in stored if trader)}, key=str)
        self.scopes: dict[str, tuple[str, User | None]] = {kind: (kind, None) for kind in self.kinds.values}
        self.scopes |= {f"trader-{trader.pk}": ("trader", trader) for trader in traders}
        for name, (kind, trader) in self.scopes.items():
            widget = forms.TextInput({"placeholder": DEFAULT_DISTANCES.get(kind, "None"), "autocomplete": "off"})
            label = trader.username if trader else self.kinds(kind).label
            self.fields[name] = Text(label=label, initial=stored.get((kind, trader), ""), widget=widget)

    def parse(self, kind: str, text: str) -> Decimal:
        raise NotImplementedError

    def describe(self, name: str) -> str:
        return str(self.fields[name].label)

    def own(self) -> list[forms.BoundField]:
        return [self[name] for name, (_, trader) in self.scopes.items() if trader]

    def facts(self) -> Facts:
        return {f"The limit “{self.describe(name)}”": text for name in self.scopes if (text := self[name].initial)}

    def clean(self) -> None:
        for name, (kind, _) in self.scopes.items():
            try:
                text = self.cleaned_data.get(name, "").strip()
                self.cleaned_data[name] = self.parse(kind, text) if text else None
            except typed_values.BadValue as error:
                self.add_error(name, f"{self.describe(name)}: {error}.")

    @transaction.atomic
    def save(self, admin: User) -> list[str]:
        """Set the limits that were posted, all or none, and say what changed."""
        admin.require(Role.ADMIN)
        amounts, changes = self.values(), []
        rows = {(row.kind, row.trader_id): row for row in self.rows.select_for_update().order_by("id")}
        for name, (kind, trader) in self.scopes.items():
            row, new = rows.get((kind, trader.pk if trader else None)), amounts[name]
            if name not in self.data or (old := row.amount if row else None) == new:
                continue
            if new is not None:
                self.rows.update_or_create(kind=kind, trader=trader, **self.owner, defaults={"amount": new})
            elif row:
                row.delete()
            what = " at ".join([self.describe(name), *map(str, self.owner.values())])
            changes.append(record_change(admin, self.audit_action, self.audit_subject, what, old, new))
        return changes


class QuoteLimitForm(LimitForm):
    kinds, audit_subject, audit_action = Limit.Kind, SUBJECT, "set_limit"

    def __init__(self, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(Limit.objects.all(), data)

    def parse(self, kind: str, text: str) -> Decimal:
        if kind not in DEFAULT_DISTANCES:
            # A limit of zero stops all new quotes.
            return typed_values.read_dollars(text, "par") and typed_values.read_par(text, 1)
        if (distance := typed_values.read_spread(text)) <= 0 or distance % 1:
            raise typed_values.BadValue("it must be a whole number of basis points, above zero")
        return distance

    @transaction.atomic
    def save(self, admin: User) -> list[str]:
        changes = super().save(admin)
        if has_par_limits():  # so that taking them away again needs a new waiver
            Policy.objects.update(limits_waived_by="")
        return changes


def has_par_limits() -> bool:
    """One trader's own limit leaves the others with none."""
    return not Limits.of(all_limits()).none_set


def waived_by() -> str:
    return Policy.objects.values_list("limits_waived_by", flat=True).first() or ""


@transaction.atomic
def waive_limits(admin: User) -> None:
    admin.require(Role.ADMIN)
    if has_par_limits():
        raise Conflict("Limits have been set, so there is nothing to waive.")
    Policy.objects.update_or_create(defaults={"limits_waived_by": admin.username})
    audit.record(actor=admin, action="waive_limits", subject=SUBJECT, text="Chose to trade with no limits")
    announce(SUBJECT)


def record_change(admin: User, action: str, subject: str, what: str, old: object, new: object) -> str:
    before, after = ({"amount": amount(one) if isinstance(one, Decimal) else one} for one in (old, new))
    text = f"{what}: {after['amount'] or 'none'}"
    audit.record(actor=admin, action=action, subject=subject, text=text, before=before, after=after)
    announce(subject)
    return text
