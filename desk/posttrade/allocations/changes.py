"""Compares a released allocation with the present. Each difference is a break on its execution."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import F, Q, QuerySet, Sum

from desk.bonds.pricing import CannotPrice
from desk.common import clock
from desk.common.digests import digest_of
from desk.common.numbers import amount, rate
from desk.common.words import quoted
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.restrictions import RESTRICTIONS, objection
from desk.posttrade.allocations.locking import holding
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.allocations.planning import bond_held, deal_of
from desk.posttrade.allocations.queries import (
    BREAKS,
    CHANGED,
    RESTRICTED,
    current_allocations,
    current_lines,
    open_breaks,
)
from desk.posttrade.allocations.terms import CUSTODY, terms_of
from desk.trading.book.actions.executions import refresh_breaks
from desk.trading.book.models import Execution, Maturity
from desk.trading.book.risk.open_exposure import revalue
from desk.trading.book.transitions import AT_RISK
from desk.trading.book.valuation import accrued_on, settlement_of

MOST_NAMED = 5


def breaks_of(execution: Execution) -> dict[str, str]:
    """The book calls this whenever it works out an approved execution's breaks."""
    if not (allocation := current_allocations().filter(execution=execution).first()):
        return {}
    changes = [*_quote_change(allocation, execution), *term_changes(allocation, execution)]
    barred: list[str] = []
    # Once the bonds are delivered, an account may move, close or change its piece size.
    if in_flight := _is_in_flight(allocation, execution):
        changes += [*custody_changes(allocation), *_under_minimum(allocation)]
        barred += _over_cap(allocation, execution)
    barred += _objections(allocation, execution, closing_counts=in_flight)
    found = {CHANGED: changes, RESTRICTED: barred}
    return {word: f"Since {allocation.ref} was released: {_listed(texts)}." for word, texts in found.items() if texts}


def recheck_accounts(account_ids: Collection[int]) -> None:
    """After these accounts were edited. The caller holds the accounts' lock."""
    ids = _open_lines().filter(account__in=account_ids).values_list("allocation__execution", flat=True)
    with holding(set(ids.distinct())):
        # Read again: a later report may have taken an allocation over during the wait.
        refresh_breaks(Execution.objects.filter(pk__in=ids.all()))


def recheck_unfinished() -> None:
    """After an upgrade, whose rules may give other money than what is stored. Nothing else is running."""
    # A quote that has just ended may yet be hit.
    recent = Q(deal__closes_at__gt=clock.now() - timedelta(days=7))
    revalue(Maturity.objects.filter(recent | Q(quotes__status__in=AT_RISK)).distinct())
    allocated, still_open = current_allocations().values("execution"), _open_lines().values("allocation__execution")
    fills = Execution.objects.filter(current=True, status="filled")
    refresh_breaks(fills.filter(~Q(pk__in=allocated) | Q(pk__in=still_open)))


def _open_lines() -> QuerySet[Line]:
    unsettled = Q(allocation__settles_on=None) | Q(allocation__settles_on__gte=_today())
    recent = Q(allocation__released_at__date__gte=_today())
    flagged = Q(allocation__execution__breaks__has_any_keys=BREAKS)
    unaffirmed = Q(allocation__in=Line.objects.exclude(status=Line.Status.AFFIRMED).values("allocation"))
    return current_lines().filter(unsettled | recent | flagged | unaffirmed)


def recheck_deal(execution: Execution) -> None:
    """After its allocation was replaced or withdrawn, which may also bring an account back under its cap."""
    deal = deal_of(execution)
    own = Execution.objects.filter(quote__maturity__deal=deal) if deal else Execution.objects.filter(pk=execution.pk)
    refresh_breaks(own.filter(current=True, breaks__has_any_keys=BREAKS))


def has_settled(allocation: Allocation) -> bool:
    released = clock.market_date(allocation.released_at)
    return allocation.settles_on is not None and max(allocation.settles_on, released) < _today()


def term_changes(allocation: Allocation, execution: Execution) -> Iterator[str]:
    then, now = allocation.terms, terms_of(execution)
    if (settles := settlement_of(execution)) != allocation.settles_on:
        yield f"the settlement date is {_day(settles)}, not {_day(allocation.settles_on)}"
    if now.maturity_date != then.maturity_date:
        yield f"the maturity date is {_day(now.maturity_date)}, not {_day(then.maturity_date)}"
    if now.coupon != then.coupon:
        yield f"the coupon is {_coupon(now.coupon)}, not {_coupon(then.coupon)}"
    try:
        accrued = accrued_on(execution)
    except CannotPrice as error:
        yield f"accrued interest can no longer be worked out ({error})"
        return
    if accrued != (booked := allocation.lines.aggregate(total=Sum("accrued"))["total"]):
        yield f"accrued interest is {amount(accrued, 2)}, not {amount(booked, 2)}"


def custody_changes(allocation: Allocation) -> Iterator[str]:
    moved = allocation.lines.exclude(**{name: F(f"account__{name}") for name in CUSTODY})
    columns = ["account__code", *CUSTODY, *(f"account__{name}" for name in CUSTODY)]
    for line in moved.order_by("account__code").values(*columns):
        for name, label in CUSTODY.items():
            if (now := line[f"account__{name}"]) != line[name]:
                yield f"{line['account__code']}'s {label} went from {_text(line[name])} to {_text(now)}"


def _quote_change(allocation: Allocation, execution: Execution) -> Iterator[str]:
    if (quote := terms_of(execution).quote) != allocation.terms.quote:
        yield f"it fills quote {quote or 'none'}, not {allocation.terms.quote or 'none'}"


def _is_in_flight(allocation: Allocation, execution: Execution) -> bool:
    """A break that nobody has dealt with does not lapse on the settlement date."""
    unaffirmed = allocation.lines.exclude(status=Line.Status.AFFIRMED)
    return not has_settled(allocation) or bool(open_breaks(execution)) or unaffirmed.exists()


def _under_minimum(allocation: Allocation) -> Iterator[str]:
    small = allocation.lines.filter(par__lt=F("account__minimum_piece")).order_by("account__code")
    for code, par, minimum in small.values_list("account__code", "par", "account__minimum_piece"):
        yield f"{code}'s {amount(par)} is under its minimum piece, {amount(minimum or Decimal(0))}"


def _over_cap(allocation: Allocation, execution: Execution) -> Iterator[str]:
    deal = deal_of(execution)
    lines = current_lines().filter(allocation__execution__quote__maturity__deal=deal) if deal else allocation.lines
    capped = allocation.lines.filter(account__most_par_in_a_deal__isnull=False).values("account")
    totals = lines.filter(account__in=capped).values_list("account__code", "account__most_par_in_a_deal")
    over = totals.annotate(held=Sum("par")).filter(held__gt=F("account__most_par_in_a_deal"))
    for code, most, held in over.order_by("account__code"):
        yield f"{code} has {amount(held)} of this deal, and may have {amount(most or Decimal(0))}"


def _objections(allocation: Allocation, execution: Execution, *, closing_counts: bool) -> list[str]:
    """Thousands of accounts have only a few sets of restrictions, so each set is judged once."""
    bond, found = bond_held(execution), []
    sets = Account.objects.filter(lines__allocation=allocation).values_list(*RESTRICTIONS)
    for *values, codes in sets.annotate(codes=ArrayAgg("code")):
        alike = Account(**dict(zip(RESTRICTIONS, values, strict=True)))
        alike.is_open |= not closing_counts
        if why := objection(alike, bond):
            found += [f"{code} {why}" for code in codes]
    return sorted(found)


def _listed(texts: Sequence[str]) -> str:
    """An admin accepts a break by its words, so they must change when one that is not named does."""
    if len(texts) > MOST_NAMED:
        texts = [*texts[:MOST_NAMED], f"and {len(texts) - MOST_NAMED:,} more (list {digest_of(list(texts), 6)})"]
    return "; ".join(texts)


def _today() -> date:
    return clock.market_date(clock.now())


def _day(day: date | None) -> str:
    return f"{day:%m/%d/%Y}" if day else "unknown"


def _coupon(coupon: Decimal | None) -> str:
    return "unknown" if coupon is None else rate(coupon)


def _text(text: str) -> str:
    return quoted(text, 200) if text else "blank"
