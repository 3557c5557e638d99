"""A deal's terms as its page shows them. What is the same on every row stands once, in the heading."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from desk.bonds.daycount import SEMIANNUAL, DayCount
from desk.bonds.security_types import describe
from desk.bonds.terms import FREQUENCIES
from desk.common.numbers import plain
from desk.portfolio.curves.models import Curve
from desk.trading.book.messages import Redemption
from desk.trading.book.models import Maturity
from desk.trading.book.valuation import bond_of, calls_of, never_called, price_at

MOST_FEATURES = 10
NOT_CALLABLE, UNKNOWN = "None", "Unknown"


@dataclass(frozen=True)
class ScaleRow:
    """A maturity at the underwriter's yield."""

    price: Decimal | None
    spread: Decimal | None
    # The first call leads.
    calls: tuple[str, ...]


def scale_rows(maturities: Sequence[Maturity], curve: Curve | None) -> list[ScaleRow]:
    uncalled = never_called(maturities)
    return [
        ScaleRow(price_at(one, one.scale_yield), scale_spread(one, curve), _calls(one, one.pk in uncalled))
        for one in maturities
    ]


def scale_spread(maturity: Maturity, curve: Curve | None) -> Decimal | None:
    return curve.spread_of(bond_of(maturity).ends_on, maturity.scale_yield) if curve and maturity.scale_yield else None


def _calls(maturity: Maturity, matures_first: bool) -> tuple[str, ...]:
    others = [event for event in maturity.terms.redemptions if event.kind != "call"]
    events = [*(Redemption("call", call.date, call.price) for call in calls_of(maturity)), *others]
    return tuple(map(_in_words, events)) or (NOT_CALLABLE if matures_first or maturity.typed_calls else UNKNOWN,)


def _in_words(event: Redemption) -> str:
    kind = "" if event.kind == "call" else f"{event.kind.capitalize()} "
    when = f"{event.date:%m/%d/%y}" if event.date else "date unknown"
    return f"{kind}{when}" + ("" if event.price is None else f" at {plain(event.price)}")


def shared_terms(maturities: Sequence[Maturity], rows: Sequence[ScaleRow]) -> tuple[list[str], set[str]]:
    """The words for the terms that every row shares, and the names of those that need a column."""
    said = {
        "bank_qualified": {_yes_no(one.terms.bank_qualified, "bank qualified") for one in maturities},
        "amt": {_yes_no(one.terms.amt, "AMT") for one in maturities},
        "variance": {"" if (by := one.terms.variance) is None else f"variance ±{plain(by)}%" for one in maturities},
        "calls": {_calls_in_heading(row.calls) for row in rows},
    }
    shared = [words for every in said.values() if len(every) == 1 for words in every if words]
    return shared, {name for name, every in said.items() if len(every) > 1}


def _yes_no(value: bool | None, words: str) -> str:
    return "" if value is None else words if value else f"not {words}"


def _calls_in_heading(calls: tuple[str, ...]) -> str:
    return {NOT_CALLABLE: "not callable", UNKNOWN: "calls unknown"}.get(calls[0], f"calls: {', '.join(calls)}")


def features_of(maturities: Sequence[Maturity]) -> list[str]:
    """The request's terms that apply to the whole deal."""
    said: list[str] = []
    for maturity in maturities:
        terms, settles = maturity.terms, maturity.settles_on
        said += [
            describe(terms.security_type),
            *terms.qualifiers,
            f"settles {settles:%m/%d/%Y}" if settles else terms.settlement_type,
        ]
        said += _unusual_terms(maturity)
        said += [f"{name} {value}" for name, value in terms.other_stipulations]
    features = [words for words in dict.fromkeys(said) if words]
    if len(features) > MOST_FEATURES:
        features[MOST_FEATURES:] = [f"{len(features) - MOST_FEATURES:,} more in the journal"]
    unread = dict.fromkeys(name for maturity in maturities for name in maturity.terms.unread)
    return [*features, f"not read: {', '.join(unread)}"] if unread else features


def _unusual_terms(maturity: Maturity) -> list[str]:
    bond = bond_of(maturity)
    said = [*maturity.terms.surprises]
    if bond.tender:
        said.append(f"tender {bond.tender.date:%m/%d/%Y}" if bond.tender.date else "tender date unknown")
    if bond.coupons_a_year != SEMIANNUAL:
        said.append(f"pays {FREQUENCIES[bond.coupons_a_year]}")
    if bond.day_count != DayCount.THIRTY_360:
        said.append(f"day count {bond.day_count}")
    return said
