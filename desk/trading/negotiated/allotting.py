"""A dealer's allotments. Each is journalled, and booked as a venue's execution report is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.module_loading import import_string

from desk.bonds.pricing import CannotPrice, principal
from desk.bonds.terms import PAR
from desk.common import clock
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.locks import retried
from desk.common.numbers import amount, rate
from desk.common.refs import new_ref
from desk.common.words import quoted
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.core.venues import journal
from desk.trading.book import queries
from desk.trading.book.actions.deals import LINE_TERMS
from desk.trading.book.actions.executions import receive_execution
from desk.trading.book.actions.withdrawing import ask_to_cancel
from desk.trading.book.actions.work import Work, working_on
from desk.trading.book.messages import Arrival, ExecutionReport, Identifier, Security
from desk.trading.book.models import Agreed, Execution, Maturity, Quote
from desk.trading.book.quoting import typed_values
from desk.trading.book.transitions import Event, Status
from desk.trading.book.valuation import value_of
from desk.trading.negotiated.entering import require_by_hand

# Named, not imported: trading may not import what comes after the trade. It reverses a corrected trade's allocation.
_RECONSIDER = "desk.posttrade.review.actions.reconsider"
WAITING = (Status.ACCEPTED, Status.CANCELLING)
LONGEST_REASON = 500
OLDEST_TRADE_DAYS = 366


@dataclass(frozen=True)
class TypedAllotment:
    # What a problem calls it.
    row: str
    security_id: str
    # Empty takes back an allotment that was entered by mistake.
    par: str
    yield_: str = ""
    cusip: str = ""
    # Needed only where the maturity has more than one order.
    quote: str = ""
    # From a page: the `state_of` its order that it showed.
    shown: str | None = None
    # From a page, whose rows may have been allotted on different days.
    trade_date: date | None = None


@dataclass(frozen=True)
class _Allotment:
    order: Quote
    # None takes it back.
    par: Decimal | None
    yield_: Decimal | None = None
    price: Decimal | None = None
    cusip: str = ""


def fill_of(order: Quote) -> Execution | None:
    return order.executions.filter(current=True, status="filled").first() if order.status == Status.EXECUTED else None


def state_of(order: Quote) -> str:
    """What has been allotted. Empty while it waits."""
    if fill := fill_of(order):
        return f"{amount(fill.par)} at {rate(fill.report.yield_ or Decimal(0))}, execution {fill.exec_id}"
    return "none" if order.status == Status.PASSED else ""


def given_orders(maturity: Maturity) -> list[Quote]:
    """Where there is no other, the last that was cancelled with the dealer, who may allot it even so."""
    orders = list(reversed(maturity.bids))
    cancelled = [one for one in orders if one.agreed == Agreed.CANCEL_CONFIRMED]
    return [one for one in orders if one.status in (*WAITING, Status.EXECUTED, Status.PASSED)] or cancelled[-1:]


@retried
def allot(
    *, trader: User, deal_id: int, trade_date: date, lines: Sequence[TypedAllotment], reason: str = ""
) -> list[Execution]:
    """All or none. The same again books nothing. With a reason, it corrects what was entered before."""
    trader.require(Role.TRADER)
    reason = " ".join(reason.split())
    _check(trade_date, lines, reason)
    venues.lock(require_by_hand(queries.get_deal(deal_id)).venue_id)
    with working_on(deal_id, trader) as work:
        read = _read_all(lines, {one.security_id: one for one in queries.maturities_of(work.deal)})
        changed = [(line, one) for line, one in read if not _is_entered(line, one, trade_date, reason)]
        if conflicts := [problem for line, one in changed for problem in _conflicts(line, one, reason)]:
            raise Conflict(problems=conflicts)
        for line, one in changed:
            _check_day(day := line.trade_date or trade_date)
            _book(work, one, day, reason)
        fills = queries.executions().filter(quote__in=[one.order for _, one in read], current=True, status="filled")
        return list(fills.order_by("id"))


def _check(trade_date: date, lines: Sequence[TypedAllotment], reason: str) -> None:
    if not lines:
        raise Invalid("Give at least one allotment. A par of 0 says that an order got nothing.")
    _check_day(trade_date)
    if len(reason) > LONGEST_REASON or not reason.isprintable():
        raise Invalid(problems=[Problem("reason", f"The reason takes at most {LONGEST_REASON} printable characters.")])


def _check_day(trade_date: date) -> None:
    if not 0 <= (clock.market_date(clock.now()) - trade_date).days <= OLDEST_TRADE_DAYS:
        text = f"The trade date, {trade_date:%m/%d/%Y}, is in the future or over a year ago."
        raise Invalid(problems=[Problem("trade_date", text)])


def _read_all(
    lines: Sequence[TypedAllotment], maturities: dict[str, Maturity]
) -> list[tuple[TypedAllotment, _Allotment]]:
    read: list[tuple[TypedAllotment, _Allotment]] = []
    problems = []
    for line in lines:
        try:
            if not (maturity := maturities.get(line.security_id)):
                raise typed_values.BadValue(f"{quoted(line.security_id)} is not a maturity of this deal")
            one = _read(line, _order_for(line, maturity))
            if any(other.order == one.order for _, other in read):
                raise typed_values.BadValue("this order is on an earlier line too")
            others = [other.known_cusip for other in maturities.values() if other != maturity]
            if one.cusip and one.cusip in (*others, *(o.cusip for _, o in read if o.order.maturity != maturity)):
                raise typed_values.BadValue(f"the CUSIP {one.cusip} is another maturity's")
            read.append((line, one))
        except typed_values.BadValue as error:
            field = next((name for name in ("cusip", "yield") if name in str(error).lower()), "par")
            problems.append(Problem(field, str(error), line.row))
    if problems:
        raise Invalid(problems=problems)
    return read


def _order_for(line: TypedAllotment, maturity: Maturity) -> Quote:
    given = [one for one in given_orders(maturity) if line.quote in ("", one.ref)]
    orders = [one for one in given if one.status != Status.PASSED] or given[-1:]
    if len(orders) == 1:
        return orders[0]
    if orders:
        why = "it has more than one order: name the one that is meant in `quote`"
    elif any(one.status == Status.QUEUED for one in maturity.bids):
        why = "its order is NOT GIVEN: record who took it first"
    else:
        why = "the dealer has no order of ours for it"
    raise Conflict(problems=[Problem("security_id", why, line.row)])


def _read(line: TypedAllotment, order: Quote) -> _Allotment:
    # A correction takes the deal's terms as they are now, not those that its first report left.
    maturity = order.maturity
    maturity.final_date = maturity.final_dated_date = maturity.final_settlement_date = None
    if not line.par.strip() or not typed_values.read_dollars(line.par, "par"):
        return _Allotment(order, Decimal(0) if line.par.strip() else None)
    par = typed_values.read_par(line.par, maturity.deal.denomination)
    if not (yield_ := typed_values.read_yield(line.yield_) if line.yield_.strip() else maturity.scale_yield):
        raise typed_values.BadValue("the scale has no yield for it, so give one")
    try:
        price = value_of(maturity, yield_, par).price
    except CannotPrice as error:
        raise typed_values.BadValue(f"it cannot be priced: {error}. Add that under Terms") from None
    cusip = LINE_TERMS["typed_cusip"](line.cusip) or maturity.known_cusip
    return _Allotment(order, par, yield_, PAR if yield_ == maturity.terms.coupon else price, cusip)


def _is_entered(line: TypedAllotment, one: _Allotment, trade_date: date, reason: str) -> bool:
    if one.order.status == Status.CANCELLED:
        return not one.par
    if not (fill := fill_of(one.order)):
        return one.par == 0 if one.order.status == Status.PASSED else one.par is None
    if (fill.par, fill.report.yield_, fill.report.cusip) != (one.par, one.yield_, one.cusip):
        return False
    maturity, was = one.order.maturity, fill.report
    dates = (line.trade_date or trade_date, maturity.matures_on, maturity.dated_on, maturity.settles_on)
    is_the_same = (was.trade_date, was.maturity_date, was.dated_date, was.settlement_date, was.price) == (
        *dates,
        one.price,
    )
    # A page posts every row. One that was not edited is booked again, on the deal's new terms, only with a reason.
    return is_the_same or (line.trade_date == was.trade_date and not reason)


def _conflicts(line: TypedAllotment, one: _Allotment, reason: str) -> Iterator[Problem]:
    state = state_of(one.order)
    if line.shown not in (None, state):
        yield Problem(
            "par", f"someone has just entered {state or 'that it is still waiting'}: open this again", line.row
        )
    elif state and not reason:
        yield Problem("par", f"it has already been allotted {state}; a correction needs a reason", line.row)


def _book(work: Work, one: _Allotment, trade_date: date, reason: str) -> None:
    order, fill = one.order, fill_of(one.order)
    if reason and state_of(order):
        work.note(order.subject, "correct_allotment", f"Corrected its allotment, which was {state_of(order)}: {reason}")
    if order.status == Status.CANCELLING:  # its change was never given, and now cannot be
        changes = [other for other in order.maturity.bids if other.status == Status.QUEUED]
        ask_to_cancel(work, changes, "the order that it changes is allotted")
    if one.par:
        work.move([order], Event.REOPEN)
        _report(work, order, _trade(work, one, trade_date, fill), reason)
        return
    if fill:
        cancel = replace(fill.report, exec_id=new_ref(work.now, "X"), amends=fill.exec_id, transacted_at=work.now)
        _report(work, order, replace(cancel, status="cancelled", par=Decimal(0), exec_type=cancel.TRADE_CANCEL), reason)
        order.refresh_from_db(fields=["status"])
    else:
        journal.append_typed(work.deal.venue, "Allotment", [("by", work.actor), ("quote", order.ref), ("par", one.par)])
    work.move([order], Event.REOPEN, reason="")
    if one.par == 0:
        work.move([order], Event.ALLOT_NONE)


def _trade(work: Work, one: _Allotment, trade_date: date, corrected: Execution | None) -> ExecutionReport:
    maturity, exec_id = one.order.maturity, new_ref(work.now, "X")
    assert one.par
    assert one.price
    order_id = corrected.order_id if corrected else f"{one.order.ref}-{one.order.executions.count() + 1}"
    work.mark([one.order], order_ref=order_id)
    return ExecutionReport(
        exec_id=exec_id,
        order_id=order_id,
        order_ref=order_id,
        status="filled",
        exec_type=ExecutionReport.TRADE_CORRECTION if corrected else "",
        amends=corrected.exec_id if corrected else "",
        security=Security(one.cusip or maturity.security_id, alternates=(Identifier(maturity.security_id),)),
        cusip=one.cusip,
        par=one.par,
        yield_=one.yield_,
        price=one.price,
        gross=principal(one.par, one.price),
        coupon=maturity.terms.coupon,
        maturity_date=maturity.matures_on,
        dated_date=maturity.dated_on,
        settlement_date=maturity.settles_on,
        trade_date=trade_date,
        transacted_at=work.now,
    )


def _report(work: Work, order: Quote, report: ExecutionReport, reason: str) -> None:
    ids = [("quote", order.ref), ("order", report.order_id), ("execution", report.exec_id), ("corrects", report.amends)]
    figures = [(name.strip("_"), getattr(report, name)) for name in ("cusip", "par", "yield_", "price", "trade_date")]
    title = "Correction of an allotment" if report.amends else "Allotment"
    entry = journal.append_typed(work.deal.venue, title, [("by", work.actor), *ids, *figures, ("reason", reason)])
    execution = receive_execution(venue=work.deal.venue, report=report, arrival=Arrival(entry.pk, entry.at))
    import_string(_RECONSIDER)(execution=execution)
