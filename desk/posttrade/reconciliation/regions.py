from datetime import datetime
from typing import Any

from desk.core.live.regions import TIME, number_in, region
from desk.posttrade.reconciliation.comparison import Comparison, Result, compare
from desk.posttrade.reconciliation.models import SUBJECT
from desk.posttrade.reconciliation.queries import get_list, trade_lists

LISTS_SHOWN = 12
NAMES_SHOWN = 30


@region(
    "reconciliation", "posttrade/reconciliation/live/comparison.html", follows=[SUBJECT, "executions", TIME], bulky=True
)
def reconciliation(argument: str, now: datetime) -> dict[str, Any]:
    """One list, or with no argument the newest."""
    if not (shown := get_list(number_in(argument)) if argument else trade_lists().first()):
        return {}
    # The page opens a day at its newest list, so with all of that day's here, every list can be reached.
    lists = {*trade_lists()[:LISTS_SHOWN], *trade_lists().filter(trade_date=shown.trade_date)}
    return {
        "shown": shown,
        "lists": [(each, each.progress(now)) for each in sorted(lists, key=lambda each: -each.pk)],
        **findings_context(compare(shown, now)),
    }


def findings_context(comparison: Comparison) -> dict[str, Any]:
    only_ours = Result.ONLY_OURS if comparison.progress.complete else Result.NOT_REPORTED
    counted = {"Agree": Result.AGREES, "Differ": Result.DIFFERS}
    counted |= {result.value: result for result in (Result.ONLY_THEIRS, only_ours)}
    if comparison.count(Result.NOT_REPORTED):
        counted[Result.NOT_REPORTED.value] = Result.NOT_REPORTED
    harmless = (Result.AGREES, Result.NOT_REPORTED)
    return {
        "comparison": comparison,
        "unchecked": list(dict.fromkeys(name for one in comparison.findings for name in one.unchecked))[:NAMES_SHOWN],
        "tallies": [(name, comparison.count(result), result not in harmless) for name, result in counted.items()],
        "open": [finding for finding in comparison.findings if finding.result is not Result.AGREES],
        "agreed": [finding for finding in comparison.findings if finding.result is Result.AGREES],
    }
