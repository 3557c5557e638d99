"""A table as a file for the browser to save."""

from collections.abc import Iterable, Sequence
from typing import Literal

from django.http import HttpResponse
from django.utils import timezone
from django.utils.text import slugify

from desk.sheets.export import CSV_TYPE, XLSX_TYPE, Value, to_csv, to_xlsx

Kind = Literal["csv", "xlsx"]


def download(
    kind: Kind, title: str, header: Sequence[str], rows: Iterable[Sequence[Value]], name: str = ""
) -> HttpResponse:
    """`name` goes into a header, so it must be the desk's own words. It has no ending."""
    content, form = (to_csv(header, rows), CSV_TYPE) if kind == "csv" else (to_xlsx(header, rows, title), XLSX_TYPE)
    name = name or f"munidesk-{slugify(title)}-{timezone.localdate()}"
    return HttpResponse(content, form, headers={"Content-Disposition": f'attachment; filename="{name}.{kind}"'})
