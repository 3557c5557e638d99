"""Dealers' figures in the desk's sentences."""

from collections.abc import Iterable, Sequence

from desk.common.numbers import amount
from desk.common.words import quoted
from desk.posttrade.dealers.messages import Difference, Figures

MOST_LISTED = 5


def listed(texts: Sequence[str], separator: str = "; ") -> str:
    rest = [f"and {len(texts) - MOST_LISTED:,} more"] if len(texts) > MOST_LISTED else []
    return separator.join([*texts[:MOST_LISTED], *rest])


def explained(differences: Iterable[Difference]) -> str:
    return "; ".join(difference.text for difference in differences)


def summary(figures: Figures) -> str:
    par = "no par" if figures.par is None else amount(figures.par)
    security = f" of {quoted(figures.identifiers[0])}" if figures.identifiers else ""
    return f"{par}{security} for {quoted(figures.account) if figures.account else 'no account'}"
