"""What static/js/attention.js needs on every page: the deadlines, and the latest news."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.urls import reverse

from desk.core.live.regions import region
from desk.core.people.models import AuditEntry
from desk.trading.book import queries
from desk.trading.book.display import summaries

NEWS_FOR = timedelta(minutes=5)
MOST_DEADLINES = 50
# News is looked for among this many of the newest rows, so that old history costs nothing.
NEWEST_ROWS = 2000
MOST_NEWS = 60

_HEADLINES = {"reject": "Rejected", "refuse_cancel": "Cancel refused", "hit": "Hit"}


@dataclass(frozen=True)
class News:
    key: str
    kind: str
    title: str
    text: str
    url: str
    # Empty where it is for everyone.
    trader: str = ""


@region("attention", "trading/book/live/attention.html", follows=["deal"], can_wait=True)
def attention(_argument: str, now: datetime) -> dict[str, Any]:
    active = summaries.active(now)
    deadlines = [summary for summary in active if summary.phase == "open" or (summary.phase == "firm" and summary.live)]
    fresh = [summary.deal for summary in active if summary.phase == "open" and summary.deal.created_at > now - NEWS_FOR]
    new_deals = [
        News(deal.subject, "deal", "New deal", f"{deal.name}, from {deal.venue}", reverse("deal", args=[deal.pk]))
        for deal in sorted(fresh, key=lambda deal: -deal.pk)[:MOST_NEWS]
    ]
    known_as = queries.ids_merged_into(summary.deal for summary in deadlines[:MOST_DEADLINES])
    return {
        "deadlines": [(summary, known_as[summary.deal.pk]) for summary in deadlines[:MOST_DEADLINES]],
        "news": new_deals + _answers(now),
    }


def _answers(now: datetime) -> list[News]:
    newest = AuditEntry.objects.order_by("-id").values("id")[:NEWEST_ROWS]
    # A direct order's entries use some of the same actions.
    of_quotes = AuditEntry.objects.filter(pk__in=newest, subject__startswith="quote:")
    entries = of_quotes.filter(action__in=_HEADLINES, at__gt=now - NEWS_FOR).order_by("-id")
    refs = {entry: entry.subject.removeprefix("quote:") for entry in entries[:MOST_NEWS]}
    quotes = queries.quotes().in_bulk(refs.values(), field_name="ref")
    return [
        News(
            key=f"entry:{entry.pk}",
            kind="hit" if entry.action == "hit" else "rejection",
            title=_HEADLINES[entry.action],
            text=f"{quotes[ref]}, {quotes[ref].maturity.deal.name}",
            url=reverse("deal", args=[quotes[ref].maturity.deal_id]),
            trader=quotes[ref].trader.username,
        )
        for entry, ref in refs.items()
    ]
