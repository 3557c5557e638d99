from datetime import date
from typing import Any, Self

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from desk.common import clock
from desk.common.api import Page, Paging, Text
from desk.common.errors import NotFound
from desk.common.words import quoted
from desk.core.venues.lanes import await_post_trade
from desk.posttrade.reconciliation.comparison import Finding, Result, compare, unreported
from desk.posttrade.reconciliation.queries import trade_lists
from desk.trading.orders.queries import underwriters

router = Router(tags=["reconciliation"])

_RESULTS = {
    Result.AGREES: "agrees",
    Result.DIFFERS: "differs",
    Result.ONLY_THEIRS: "missing_ours",
    Result.ONLY_OURS: "missing_theirs",
    Result.NOT_REPORTED: "unreported",
}


class FindingOut(BaseModel):
    exec_id: str | None = Field(description="The desk's, or the dealer's for a trade that the desk lacks.")
    execution: int | None
    result: str = Field(description="`agrees`, `differs`, `missing_ours`, `missing_theirs` or `unreported`.")
    differing: list[str]
    unchecked: list[str] = Field(description="What the dealer states that was not read, or could not be compared.")
    note: str

    @classmethod
    def of(cls, finding: Finding) -> Self:
        trade = finding.ours.trade if finding.ours else finding.theirs
        return cls(
            exec_id=trade.exec_id or None if trade else None,
            execution=finding.ours.execution_id if finding.ours else None,
            result=_RESULTS[finding.result],
            differing=list(finding.differing),
            unchecked=list(finding.unchecked),
            note=finding.in_words,
        )


class ReconciliationOut(Page[FindingOut]):
    state: str | None = Field(description="The list's, such as `complete` or `waiting`. Null if the day has no list.")


@router.get("/reconciliation", response=ReconciliationOut)
def reconcile(request: HttpRequest, paging: Query[Paging], venue: Text, day: date | None = None) -> dict[str, Any]:
    """The dealer's latest list of a trade date, today by default, beside the desk's fills. The worst come first."""
    if not (dealer := underwriters().filter(name=venue).first()):
        raise NotFound(f"There is no dealer {quoted(venue)}.")
    await_post_trade()
    now = clock.now()
    day = day or clock.market_date(now)
    latest = trade_lists().filter(venue=dealer, trade_date=day).first()
    comparison = compare(latest, now) if latest else None
    # To a program, an empty list would look like agreement.
    findings = comparison.findings if comparison and comparison.has_answer else unreported(dealer.pk, day)
    return {
        "items": [FindingOut.of(finding) for finding in findings[paging.offset : paging.offset + paging.limit]],
        "count": len(findings),
        "state": comparison.progress.word.lower().replace(" ", "_") if comparison else None,
    }
