"""The base of every form that a page posts. A form names and types the values; the action checks the desk's rules."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django import forms

from desk.common.errors import Invalid, Problem
from desk.common.words import quoted
from desk.sheets.errors import BadCell


class Form(forms.Form):
    @classmethod
    def read(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        return cls(data).values()

    def values(self) -> dict[str, Any]:
        """The cleaned values. Raises Invalid with a problem for each bad field."""
        if not self.is_valid():
            raise Invalid(problems=problems_of(self))
        return self.cleaned_data


def problems_of(form: forms.Form) -> list[Problem]:
    return [Problem(name, str(text)) for name, texts in form.errors.items() for text in texts]


class Text(forms.CharField):
    """Just as it was typed, and empty if it is absent."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, strip=False, **options)


class Texts(forms.Field):
    """Every value of a name that a form repeats."""

    widget = forms.MultipleHiddenInput

    def clean(self, value: Any) -> list[str]:
        return list(value or ())


class Tick(forms.BooleanField):
    def __init__(self) -> None:
        super().__init__(required=False)


class Choice(forms.ChoiceField):
    def __init__(self, choices: Iterable[str], refusal: str) -> None:
        errors = dict.fromkeys(("required", "invalid_choice"), refusal)
        super().__init__(choices=[(choice, choice) for choice in choices], error_messages=errors)


class Parsed(forms.CharField):
    """`parse` is a parser from `desk.sheets.cells`, such as `read_amount`, `read_rate` or `read_date`."""

    def __init__(self, parse: Callable[[str], Any], label: str, *, required: bool = False) -> None:
        super().__init__(label=label, required=required, error_messages={"required": f"{label} is missing."})
        self._parse = parse

    def to_python(self, value: Any) -> Any:
        try:
            return self._parse(super().to_python(value) or "")
        except BadCell as error:
            raise forms.ValidationError(f"{self.label} {error}.") from None


class Number(forms.IntegerField):
    """A whole number, which may have commas."""

    def __init__(self, what: str, most: int, *, required: bool = True) -> None:
        super().__init__(required=required, min_value=1, max_value=most)
        self._what = f"{what}, which runs from 1 to {most:,}"

    def clean(self, value: Any) -> Any:
        try:
            return super().clean((value or "").replace(",", "").strip())
        except forms.ValidationError:
            raise forms.ValidationError(f"{quoted(value or '')} is not {self._what}.") from None


class NoteForm(Form):
    note = Text()


def texts(data: Mapping[str, Any], names: Iterable[str]) -> dict[str, str]:
    """The posted text of each of `names`, for a form whose fields depend on a deal, a dialect or an account."""
    form = Form(data)
    form.fields = {name: Text() for name in names if name in data}
    return form.values()
