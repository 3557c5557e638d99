"""Form fields that read a value as a sheet's cell is read."""

from collections.abc import Callable
from typing import Any

from django import forms

from desk.common.errors import Invalid, Problem
from desk.sheets.errors import BadCell


class ParsedField(forms.CharField):
    """`parse` is a parser from `desk.sheets.cells`, such as `read_amount`, `read_rate` or `read_date`."""

    def __init__(self, parse: Callable[[str], Any], label: str, *, required: bool = False) -> None:
        super().__init__(label=label, required=required, error_messages={"required": f"{label} is missing."})
        self._parse = parse

    def to_python(self, value: Any) -> Any:
        try:
            return self._parse(super().to_python(value) or "")
        except BadCell as error:
            raise forms.ValidationError(f"{self.label} {error}.") from None


def cleaned(form: forms.Form) -> dict[str, Any]:
    """The form's values, or a refusal that marks each bad field."""
    if not form.is_valid():
        raise Invalid(problems=[Problem(name, str(text)) for name, texts in form.errors.items() for text in texts])
    return form.cleaned_data
