"""What the journal's page and the audit trail's share: a search, shown or exported."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from desk.common.errors import Invalid
from desk.core.downloads import download
from desk.ops.console.forms import Search
from desk.ops.console.paging import Effort, Page, Row
from desk.sheets.export import Value

PAGE = Effort(rows=100, seconds=2)
EXPORT = Effort(rows=10_000, seconds=15)


@dataclass(frozen=True)
class Listing(Generic[Row]):
    name: str
    form: Search
    find: Callable[[Effort], Page[Row]]
    columns: Mapping[str, Callable[[Row], Value]]

    def reply(self, request: HttpRequest, *, export: bool, **context: Any) -> HttpResponse:
        if self.form.is_valid() and export:
            found = self.find(EXPORT)
            if not (found.older if self.form.bounds.after is None else found.newer):
                rows = ([cell(row) for cell in self.columns.values()] for row in reversed(found.rows))
                return download("csv", self.name, list(self.columns), rows)
            limit = f"{EXPORT.rows:,} entries, found within {EXPORT.seconds} seconds"
            self.form.add_error(None, f"An export holds at most {limit}. Narrow it with From and To.")
        context |= {"form": self.form, "name": self.name, "export": f"{self.name}-csv"}
        if self.form.errors:
            return render(request, f"ops/console/{self.name}.html", context, status=Invalid.status)
        return render(request, f"ops/console/{self.name}.html", context | {"page": self.find(PAGE)})
