"""Which deals, quotes and executions a search's text finds. Every word must match something."""

from collections.abc import Callable

from django.db.models import F, Func, Q, QuerySet, TextField, Value

from desk.sheets.states import state_code
from desk.trading.book.models import Deal, Execution, Maturity, Quote

# Shorter words match only whole, or a search for Alabama's AL would find every id that begins ALM.
SHORTEST_PART = 3


def deals(text: str) -> Q:
    def has(word: str) -> Q:
        return (
            Q(pk__in=_named_deals(word))
            | Q(pk__in=_maturities(word).values("deal"))
            | Q(pk__in=_quotes(word).values("maturity__deal"))
            | Q(pk__in=_executions(word).values("quote__maturity__deal"))
        )

    return _every_word(text, has, "state")


def quotes(text: str) -> Q:
    def has(word: str) -> Q:
        return (
            _holds(word, "ref")
            | Q(maturity__deal__in=_named_deals(word))
            | Q(maturity__in=_maturities(word))
            | Q(pk__in=_executions(word).values("quote"))
        )

    return _every_word(text, has, "maturity__deal__state")


def executions(text: str) -> Q:
    def has(word: str) -> Q:
        return (
            Q(pk__in=_executions(word))
            | _holds(word, "quote__ref")
            | Q(quote__maturity__deal__in=_named_deals(word))
            | Q(quote__maturity__in=_maturities(word))
        )

    return _every_word(text, has, "quote__maturity__deal__state")


def _every_word(text: str, has: Callable[[str], Q], state_column: str) -> Q:
    found = Q(*map(has, text.split()))
    # A state's name may have several words.
    return found | Q(**{state_column: code}) if (code := state_code(text)) else found


def _holds(word: str, *columns: str) -> Q:
    lookup = "icontains" if len(word) >= SHORTEST_PART else "iexact"
    return Q(*((f"{column}__{lookup}", word) for column in columns), _connector=Q.OR)


def _named_deals(word: str) -> QuerySet[Deal]:
    # Only letters and digits ever reach the pattern.
    whole = len(word) < SHORTEST_PART and word.isascii() and word.isalnum()
    issuer = Q(issuer__iregex=rf"\m{word}\M") if whole else Q(issuer__icontains=word)
    return Deal.objects.filter(issuer | Q(state=code) if (code := state_code(word)) else issuer)


def _maturities(word: str) -> QuerySet[Maturity]:
    names = Func(F("identifiers"), Value(" "), function="array_to_string", output_field=TextField())
    return Maturity.objects.alias(names=names).filter(_holds(word, "security_id", "names", "cusip", "request__ref"))


def _quotes(word: str) -> QuerySet[Quote]:
    return Quote.objects.filter(_holds(word, "ref"))


def _executions(word: str) -> QuerySet[Execution]:
    return Execution.objects.filter(_holds(word, "exec_id", "reported__cusip", "reported__security__id"))
