"""Compares a dealer's list with the desk's current executions."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from desk.bonds.pricing import CannotPrice, principal
from desk.common import clock
from desk.posttrade.dealers.differences import terms_of
from desk.posttrade.dealers.terms import remark
from desk.posttrade.inquiry import Progress
from desk.posttrade.reconciliation.amendments import current_trades
from desk.posttrade.reconciliation.matching import Booked, Matching, Pair, differing, field_of, match
from desk.posttrade.reconciliation.messages import Trade
from desk.posttrade.reconciliation.models import TradeList
from desk.trading.book.models import Execution
from desk.trading.book.queries import SET_ASIDE
from desk.trading.book.valuation import accrued_on, price_of

_AMBIGUOUS = "Several trades in this security could be its match, so none was chosen."
_LATER = "It came after this list. Get a newer one."


class Result(StrEnum):
    DIFFERS = "Differs"
    ONLY_THEIRS = "Missing on our side"
    ONLY_OURS = "Missing on their side"
    # The list is incomplete or older than the trade, so it may yet come.
    NOT_REPORTED = "Not reported yet"
    AGREES = "Agrees"


@dataclass(frozen=True)
class Finding:
    result: Result
    ours: Booked | None = None
    theirs: Trade | None = None
    matched_by: str = ""
    differing: tuple[str, ...] = ()
    note: str = ""
    # The names of what the dealer states, and the desk did not read or could not compare.
    unchecked: tuple[str, ...] = ()
    # The differences that no column shows side by side.
    other_differences: str = ""

    @property
    def in_words(self) -> str:
        return f"{self.other_differences} {self.note}".strip()


@dataclass(frozen=True)
class Comparison:
    progress: Progress
    # False while the dealer has said nothing that could be compared.
    has_answer: bool
    findings: list[Finding]
    listed: int
    of_other_days: int

    def count(self, result: Result) -> int:
        return sum(finding.result is result for finding in self.findings)


def compare(trade_list: TradeList, now: datetime, trades: Sequence[Trade] | None = None) -> Comparison:
    """Pass `trades` to compare a list that is not stored yet."""
    # Read first, so that a list is never called complete with a report left out.
    progress = trade_list.progress(now)
    trades = current_trades(trade_list.entries.all()) if trades is None else trades
    silent = trade_list.source == TradeList.Source.ASKED and not trade_list.answered
    if not trades and (silent or trade_list.rejection):
        return Comparison(progress, False, [], 0, 0)
    listed = [trade for trade in trades if trade.trade_date in (None, trade_list.trade_date)]
    made_at = trade_list.made_at if trade_list.pk else now
    matching = match(_fills(trade_list.venue_id, trade_list.trade_date, made_at), listed)
    current = Execution.objects.filter(venue=trade_list.venue_id, current=True)
    named = current.filter(order_id__in=[trade.order_id for trade in matching.only_theirs])
    findings = _findings(matching, {each.order_id: each for each in named}, complete=progress.complete)
    worst_first = sorted(findings, key=lambda finding: list(Result).index(finding.result))
    return Comparison(progress, True, worst_first, len(listed), len(trades) - len(listed))


def unreported(venue_id: int, day: date) -> list[Finding]:
    """The desk's side alone, for a day of which the dealer has said nothing."""
    return [Finding(Result.NOT_REPORTED, ours=booked) for booked in _fills(venue_id, day, clock.now())]


def _fills(venue_id: int, day: date, listed_at: datetime) -> list[Booked]:
    fills = Execution.objects.filter(~SET_ASIDE, current=True, status="filled")
    fills = fills.filter(venue=venue_id, trade_date=day).order_by("entry")
    return [_booked(execution, listed_at) for execution in fills.select_related("quote__maturity__deal")]


def _findings(matching: Matching, by_order: Mapping[str, Execution], *, complete: bool) -> Iterator[Finding]:
    yield from map(_of_pair, matching.pairs)
    paired = {pair.theirs.exec_id for pair in matching.pairs} - {""}
    ours_left = {booked.trade.security for booked in matching.only_ours} - {""}
    in_doubt = ours_left & {trade.security for trade in matching.only_theirs}
    for trade in matching.only_theirs:
        note = ""
        if trade.exec_id in paired:
            note = "The dealer lists this execution more than once."
        elif known := by_order.get(trade.order_id):
            status = "set aside" if known.is_set_aside else known.status
            note = f"The desk has this order as {status} on {known.trade_date:%m/%d/%Y}."
        elif trade.security in in_doubt:
            note = _AMBIGUOUS
        yield Finding(Result.ONLY_THEIRS, theirs=trade, note=note)
    for booked in matching.only_ours:
        note = _AMBIGUOUS if booked.trade.security in in_doubt else _LATER if booked.after_the_list else ""
        missing = complete and not booked.after_the_list
        yield Finding(Result.ONLY_OURS if missing else Result.NOT_REPORTED, ours=booked, note=note)


def _of_pair(pair: Pair) -> Finding:
    fields, unchecked = differing(pair.checked), pair.checked.unchecked
    unseen = [f"{one.text}." for one in pair.checked.differences if not _is_in_a_column(pair, field_of(one))]
    result = Result.DIFFERS if fields else Result.AGREES
    names = tuple(dict.fromkeys(one.about for one in unchecked))
    return Finding(result, pair.ours, pair.theirs, pair.matched_by, fields, remark(unchecked), names, " ".join(unseen))


def _is_in_a_column(pair: Pair, field: str) -> bool:
    return getattr(pair.theirs, field, None) not in (None, "", getattr(pair.ours.trade, field, None))


def _booked(execution: Execution, listed_at: datetime) -> Booked:
    report = execution.report
    cusip = report.cusip or (execution.quote.maturity.cusip if execution.quote else "")
    identifiers = tuple(report.security.identifiers) if report.security else ()
    gross, net = report.gross, None
    # What cannot be worked out is left blank, and is shown as not compared.
    with suppress(CannotPrice):
        gross = principal(execution.par, price_of(execution)) if gross is None else gross
        net = gross + accrued_on(execution)
    trade = Trade(
        exec_id=execution.exec_id,
        order_id=execution.order_id,
        security=cusip or next(iter(identifiers), ""),
        par=report.par,
        price=report.price,
        trade_date=execution.trade_date,
        settlement_date=execution.settles_on,
        gross=gross,
        net=net,
    )
    terms = terms_of(execution) | {"accrued interest": None if net is None or gross is None else net - gross}
    return Booked(execution.pk, trade, cusip, identifiers, execution.received_at > listed_at, terms)
