"""The form that reads a report's filters from the address, and the fields that reports share."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone

from desk.common.words import quoted
from desk.sheets.cells import read_date
from desk.sheets.errors import BadCell
from desk.sheets.time_bounds import read_moment

MAX_CHARACTERS = 200
MAX_WORDS = 12


class SearchField(forms.CharField):
    def __init__(self, placeholder: str = "") -> None:
        super().__init__(label="Search", required=False, widget=forms.SearchInput({"placeholder": placeholder}))

    def clean(self, value: Any) -> str:
        text: str = (value or "").strip()
        if len(text) > MAX_CHARACTERS or len(text.split()) > MAX_WORDS:
            raise forms.ValidationError(f"it takes at most {MAX_WORDS} words and {MAX_CHARACTERS} characters")
        if not "".join(text.split()).isprintable():
            raise forms.ValidationError(f"{quoted(text)} holds an invisible character")
        return text


class MenuField(forms.ChoiceField):
    """Its first choice is "All". An unknown value is added to the menu, so that the page shows what was refused."""

    def __init__(self, label: str, choices: Mapping[str, str]) -> None:
        super().__init__(label=label, required=False, choices={"": "All", **choices})

    def validate(self, value: str) -> None:
        if not self.valid_value(value):
            self.widget.choices = [*self.widget.choices, (value, value[:40])]
            raise forms.ValidationError(f"{quoted(value)} is not one of the choices")


class DayField(forms.CharField):
    def __init__(self, label: str, placeholder: str = "MM/DD/YYYY") -> None:
        super().__init__(label=label, required=False, widget=forms.TextInput({"placeholder": placeholder}))

    def clean(self, value: Any) -> date | None:
        try:
            return self.read(text) if (text := (value or "").strip()) else None
        except BadCell as error:
            raise forms.ValidationError(str(error)) from None

    def read(self, text: str) -> date | None:
        if ":" in text:
            raise BadCell(f"{quoted(text)} has a time of day, and these records go by whole days")
        return read_date(text)


class MomentField(DayField):
    """A day or a time. As the `end` of a range, it is the first moment after that day, minute or second."""

    def __init__(self, label: str, *, end: bool = False) -> None:
        super().__init__(label, "MM/DD/YYYY HH:MM")
        self.end = end

    def read(self, text: str) -> datetime:
        return timezone.make_aware(read_moment(text, today=timezone.localdate(), end=self.end))


class FilterForm(forms.Form):
    # The names of the range's two ends.
    ends = ("from", "to")

    def clean(self) -> None:
        first, last = map(self.cleaned_data.get, self.ends)
        if first and last and (last <= first if isinstance(last, datetime) else last < first):
            self.add_error(self.ends[1], f"{self.data[self.ends[1]]} is before From, {self.data[self.ends[0]]}")
        if name := next(iter(self.errors), "q" if "q" in self.fields else ""):
            self.fields[name].widget.attrs["autofocus"] = True

    def equal(self, **columns: str) -> Q:
        """Takes the column that each filter applies to, such as `venue="deal__venue__name"`."""
        chosen = {column: self.cleaned_data[name] for name, column in columns.items()}
        return Q(**{column: value for column, value in chosen.items() if value not in ("", None)})
