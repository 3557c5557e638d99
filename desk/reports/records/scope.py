"""The account and the days that a report covers."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from django import forms
from django.db.models import Q

from desk.common.words import quoted
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.queries import accounts_by_code
from desk.reports.filters import DayField, FilterForm


@dataclass(frozen=True)
class Scope:
    account: Account | None = None
    first_day: date | None = None
    last_day: date | None = None

    def during(self, column: str) -> Q:
        bounds = {f"{column}__gte": self.first_day, f"{column}__lte": self.last_day}
        return Q(**{name: day for name, day in bounds.items() if day})


class ScopeForm(FilterForm):
    account = forms.CharField(required=False, widget=forms.TextInput({"placeholder": "All"}))

    def __init__(self, address: Mapping[str, str]) -> None:
        super().__init__(address)
        self.fields |= {"from": DayField("From"), "to": DayField("To")}

    def clean_account(self) -> Account | None:
        code = self.cleaned_data["account"]
        if not (account := accounts_by_code([code]).get(code.upper()) if code else None) and code:
            raise forms.ValidationError(f"there is none with the code {quoted(code)}")
        return account
