from django.db.models import QuerySet

from desk.common.errors import NotFound
from desk.posttrade.reconciliation.models import TradeList


def trade_lists() -> QuerySet[TradeList]:
    """Newest first."""
    return TradeList.objects.select_related("venue").order_by("-id")


def get_list(list_id: int) -> TradeList:
    if found := trade_lists().filter(pk=list_id).first():
        return found
    raise NotFound(f"There is no trade list {list_id}.")
