from collections.abc import Mapping, Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

PAGE_ROWS = 100
# For a page that is printed, and so should seldom be cut.
PRINTED_ROWS = 1000


def page_of(address: Mapping[str, Any], rows: QuerySet[Any] | Sequence[Any], size: int = 0) -> Page[Any]:
    """The page that the address's query names, for templates/pager.html."""
    return Paginator(rows, size or PAGE_ROWS).get_page(address.get("page"))
