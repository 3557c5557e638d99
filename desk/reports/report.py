"""A list with filters, pages and an export. History, the records and the console's searches are all Reports."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, ClassVar
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_GET

from desk.common import clock
from desk.common.errors import Invalid, NotFound
from desk.common.progress import counting
from desk.common.words import quoted
from desk.core.downloads import Kind, download
from desk.core.forms import problems_of
from desk.core.paging import page_of
from desk.core.people.access import comes_with_token, signed_in
from desk.core.people.models import User
from desk.reports.filters import FilterForm
from desk.sheets.export import Value

# How to read each of an export's columns from a row, by heading. A heading may name the desk's time zone as {zone}.
Columns = Mapping[str, Callable[[Any], Value]]


class Report:
    # The value of `show` in the address.
    name: ClassVar[str]
    label: ClassVar[str]
    template: ClassVar[str]
    columns: ClassVar[Columns]
    max_rows = 500_000
    # What the range of dates applies to.
    dated_by: ClassVar[str] = ""

    def __init__(self, user: User, address: Mapping[str, str], *, exporting: bool = False) -> None:
        self.user, self.address, self.exporting = user, address, exporting
        self.form = self.make_form()

    def make_form(self) -> FilterForm:
        raise NotImplementedError

    def rows(self) -> QuerySet[Any] | Sequence[Any]:
        """All that the filters find, for the export."""
        raise NotImplementedError

    def context(self) -> dict[str, Any]:
        """What the template needs, when the filters are valid."""
        return {"page": page_of(self.address, self.rows())}

    def rows_to_export(self) -> Iterable[Any]:
        rows = self.rows()
        if (count := rows.count() if isinstance(rows, QuerySet) else len(rows)) > self.max_rows:
            raise Invalid(
                f"An export takes at most {self.max_rows:,} rows, and this search finds {count:,}. Narrow it."
            )
        return counting("Writing rows", rows.iterator(2000) if isinstance(rows, QuerySet) else rows, count)

    def keeps(self, name: str, other: type["Report"]) -> bool:
        """Whether a filter stays set on moving to another tab."""
        return True

    def query(self, other: type["Report"] | None = None) -> str:
        """The address of this search, here or on another tab. An emptied date is kept, or its default would return."""
        other, typed = other or type(self), self.form.data
        names = (field.name for field in self.form.visible_fields() if field.name in typed)
        kept = {
            name: typed[name] for name in names if (typed[name] or name in self.form.ends) and self.keeps(name, other)
        }
        return f"?{urlencode({'show': other.name} | kept)}"

    def export(self, kind: Kind) -> HttpResponseBase:
        header = [heading.format(zone=timezone.get_current_timezone_name()) for heading in self.columns]
        rows = ([_in_local_time(read(row)) for read in self.columns.values()] for row in self.rows_to_export())
        return download(kind, self.label, header, rows)


@require_GET
def serve(request: HttpRequest, tabs: Sequence[type[Report]], kind: Kind | None = None) -> HttpResponseBase:
    """The view of every report: its page, or with `kind` its export. The first tab is the default."""
    user, by_name = signed_in(request), {tab.name: tab for tab in tabs}
    if not (tab := by_name.get(show := request.GET.get("show") or tabs[0].name)):
        raise NotFound(f"There is no tab {quoted(show)}. `show` is one of: {', '.join(by_name)}.")
    report = tab(user, request.GET.dict(), exporting=bool(kind))
    if report.form.is_valid() and kind:
        try:
            return report.export(kind)
        except Invalid as refusal:
            report.form.add_error(None, str(refusal))
    if report.form.errors and comes_with_token(request):
        raise Invalid(problems=problems_of(report.form))
    # An export's refusal is shown on the report's page, so links cannot be relative.
    path = request.path.rpartition("/")[0] + "/"
    links = [(other.name, other.label, report.query(other)) for other in tabs]
    context = {"report": report, "form": report.form, "path": path, "tabs": links}
    if report.form.errors:
        return render(request, report.template, context, status=Invalid.status)
    return render(request, report.template, context | {"now": clock.now()} | report.context())


def days_ago(days: int) -> str:
    """That many days ago, as MM/DD/YYYY."""
    return f"{clock.market_date(clock.now()) - timedelta(days=days):%m/%d/%Y}"


def _in_local_time(value: Value) -> Value:
    return timezone.localtime(value) if isinstance(value, datetime) else value
