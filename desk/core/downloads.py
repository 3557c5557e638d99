"""A table as a file for the browser to save."""

from collections.abc import Iterable, Sequence
from typing import Literal

from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.text import slugify

from desk.sheets.export import CSV_TYPE, XLSX_TYPE, Value, to_csv, to_xlsx

Kind = Literal["csv", "xlsx"]


def download(
    kind: Kind,
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[Value]],
    name: str = "",
    *,
    for_a_program: bool = False,
) -> StreamingHttpResponse:
    """`name` goes into a header, so it must be the desk's own words. It has no ending.

    The rows are read as the file is written, so the view must be in `desk.site.jobs.LONG_WORK`.
    """
    if kind == "csv":
        content, form = to_csv(header, rows, for_a_program=for_a_program), CSV_TYPE
    else:
        content, form = to_xlsx(header, rows, title), XLSX_TYPE
    name = name or f"munidesk-{slugify(title)}-{timezone.localdate()}"
    return StreamingHttpResponse(
        content, form, headers={"Content-Disposition": f'attachment; filename="{name}.{kind}"'}
    )
