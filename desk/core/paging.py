from collections.abc import Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest

PAGE_ROWS = 100
# For a page that is printed, and so should seldom be cut.
PRINTED_ROWS = 1000


def page_of(request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], size: int = PAGE_ROWS) -> Page[Any]:
    """The page that the address names, for templates/pager.html."""
    return Paginator(rows, size).get_page(request.GET.get("page"))
