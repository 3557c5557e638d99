"""Finds an order's ExecutionReports and picks the current one, whatever order they came in."""

from dataclasses import dataclass
from functools import cached_property

from desk.core.venues.models import Venue
from desk.trading.book.messages import ExecutionReport
from desk.trading.book.models import Execution, Quote

_OUTCOMES = ("filled", "cancelled", "rejected", "expired")


@dataclass(frozen=True)
class OrderHistory:
    # Oldest first, with the new one in its place.
    reports: list[Execution]
    new: Execution

    @classmethod
    def of(cls, new: Execution) -> "OrderHistory":
        """`new` is not saved yet."""
        known = _stored_on_order(new.venue, new.report)
        reports = [one for one in (*known, new) if one.status in _OUTCOMES]
        return cls(sorted(reports, key=lambda one: one.entry), new)

    @cached_property
    def former(self) -> Execution | None:
        """The report that stood until now."""
        return next((one for one in reversed(self.reports) if one.current and one is not self.new), None)

    def current(self) -> Execution | None:
        """The latest report that no other overrules. An old cancel may become current once its trade is known."""
        if self.new.status not in _OUTCOMES:
            return self.former
        candidates = (one for one in reversed(self.reports) if one is self.new or one.current or not one.is_fill)
        return next((one for one in candidates if not self.overruled(one)), self.new)

    def overruled(self, execution: Execution) -> bool:
        return any(self._overrules(other, execution) for other in self.reports if other is not execution)

    def _overrules(self, one: Execution, other: Execution) -> bool:
        # A report that names its own ExecID shares it with the trade, so that ID always means the trade.
        if one.amends == other.exec_id != other.amends:
            return _may_amend(one.report, other.report)
        if not other.is_fill:
            return False
        if one.amends and other.amends and self._trade_behind(one) == self._trade_behind(other):
            return not one.is_fill or _is_later(one, other)
        if other is not self._first_trade or one.entry > other.entry:
            return False
        # It came before any trade. A cancel that names another trade is not about this one.
        if _is_correction(one) or (one.report.exec_type == ExecutionReport.TRADE_CANCEL and not one.amends):
            return not _is_later(other, one)
        return not one.is_fill and not one.amends and _is_later(one, other)

    @cached_property
    def _first_trade(self) -> Execution | None:
        return next((one for one in self.reports if one.is_fill and not _is_correction(one)), None)

    @cached_property
    def _amended(self) -> dict[str, str]:
        return {one.exec_id: one.amends for one in self.reports if one.amends}

    def _trade_behind(self, amendment: Execution) -> str:
        """A correction may name the one before it, and so lead back to the first ExecID."""
        exec_id, seen = amendment.amends, set()
        while exec_id in self._amended and exec_id not in seen:
            seen.add(exec_id)
            exec_id = self._amended[exec_id]
        return exec_id


def securities_differ(one: ExecutionReport, other: ExecutionReport) -> bool:
    return bool(
        one.security and other.security and set(one.security.identifiers).isdisjoint(other.security.identifiers)
    )


def _stored_on_order(venue: Venue, report: ExecutionReport) -> list[Execution]:
    """Finds reports by OrderID and by ExecRefID, since a cancel or correction may have its own OrderID."""
    own, trade = Execution.objects.filter(venue=venue).order_by("-entry"), report
    if report.amends:
        named = [one.report for one in own.filter(exec_id=report.amends) if _may_amend(report, one.report)]
        trade = max(named, key=lambda one: one.order_id == report.order_id, default=report)
    on_order = [one for one in own.filter(order_id=trade.order_id) if not _is_another_order(trade, one)]
    trades = {one.exec_id: one for one in (*(stored.report for stored in on_order), report)}
    elsewhere = own.filter(amends__in=trades).exclude(amends="").exclude(order_id=trade.order_id)
    return on_order + [one for one in elsewhere if _may_amend(one.report, trades[one.amends])]


def _may_amend(amendment: ExecutionReport, trade: ExecutionReport) -> bool:
    """An ExecID is unique only within its day, so something else must agree too."""
    same_order, same_day = amendment.order_id == trade.order_id, amendment.trade_date == trade.trade_date
    if securities_differ(amendment, trade):
        return same_order and same_day
    return same_order or same_day or bool(amendment.security and trade.security)


def _is_another_order(report: ExecutionReport, earlier: Execution) -> bool:
    """The venue has used an OrderID again. A new ClOrdID alone does not show that: a correction may carry one."""
    if report.amends and securities_differ(report, earlier.report):
        return True
    if not report.order_ref or earlier.order_ref in ("", report.order_ref):
        return False
    hit = Quote.objects.filter(maturity__request__venue=earlier.venue_id, order_ref=report.order_ref)
    return securities_differ(report, earlier.report) or hit.exclude(pk=earlier.quote_id or 0).exists()


def _is_correction(execution: Execution) -> bool:
    return execution.report.exec_type == ExecutionReport.TRADE_CORRECTION


def _is_later(one: Execution, other: Execution) -> bool:
    """False unless both have a TransactTime."""
    times = one.report.transacted_at, other.report.transacted_at
    return bool(times[0] and times[1] and times[0] > times[1])
