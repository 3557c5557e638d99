from typing import Any

from django import template

from desk.posttrade.allocations.models import Allocation
from desk.posttrade.allocations.queries import current_allocations, open_breaks, trade_is_approved
from desk.trading.book.models import Execution

register = template.Library()


@register.inclusion_tag("posttrade/review/buttons.html")
def row_buttons(execution: Execution, allocation: Allocation | None) -> dict[str, Any]:
    """An admin's next steps with an execution. `allocation` is its current one."""
    return {
        "execution": execution,
        "allocation": allocation,
        "approved": trade_is_approved(execution),
        "changed": bool(open_breaks(execution)),
    }


@register.inclusion_tag("posttrade/review/buttons.html")
def review_buttons(execution: Execution) -> dict[str, Any]:
    return row_buttons(execution, current_allocations().filter(execution=execution).first())
