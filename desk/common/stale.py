"""An action does what its page showed: a form carries the facts it was drawn from, and is refused if they changed."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.utils.text import Truncator

from desk.common.errors import Conflict, Invalid, Problem
from desk.common.locks import advisory_lock, retried

# The hidden field. static/js/stale.js knows a stale form's refusal by this name too.
FIELD = "shown"
MOST_DIFFERENCES = 12
LONGEST_VALUE = 200

# Each fact's label and its value, both as a person reads them.
Facts = Mapping[str, object]
View = Callable[..., HttpResponse]


def drawn_from(read_facts: Callable[..., Facts]) -> Callable[[View], View]:
    """Guard a view that draws a dialog on GET and acts on POST. `read_facts` takes the view's arguments.

    It runs before the view, so it checks the user's role too. A form that another view draws gets its facts
    from `remember`, or from the `shown` tag.
    """

    def guard(view: View) -> View:
        @retried
        def checked(request: HttpRequest, **arguments: Any) -> HttpResponse:
            advisory_lock(f"form {request.path}")
            require_unchanged(facts_shown(request), read_facts(request, **arguments))
            return view(request, **arguments)

        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
            if request.method != "POST":
                # Read before the view does, so that the facts are never newer than the page.
                remember(request, read_facts(request, **arguments))
            elif FIELD in request.POST:
                return checked(request, **arguments)
            return view(request, **arguments)

        vars(guarded)["read_facts"] = read_facts
        return guarded

    return guard


def remember(request: HttpRequest, facts: Facts) -> None:
    """dialog_end.html puts these facts into the dialog that answers this request."""
    vars(request)[FIELD] = seal(facts)


def seal(facts: Facts) -> str:
    # With no timestamp, a live region that has not changed renders the same.
    return signing.Signer(salt=FIELD).sign_object(_texts(facts), compress=True)


def facts_shown(request: HttpRequest) -> dict[str, str]:
    try:
        facts: dict[str, str] = signing.Signer(salt=FIELD).unsign_object(str(request.POST[FIELD]))
    except signing.BadSignature:
        raise Invalid("This form does not say what it showed. Reload the page and try again.") from None
    return facts


def require_unchanged(before: dict[str, str], facts: Facts) -> None:
    now = _texts(facts)
    changed = [label for label in before | now if before.get(label) != now.get(label)]
    texts = [_difference(label, before.get(label), now.get(label)) for label in changed[:MOST_DIFFERENCES]]
    if len(changed) > MOST_DIFFERENCES:
        texts.append(f"And {len(changed) - MOST_DIFFERENCES:,} more.")
    if texts:
        lines = ["Nothing was done, because this has changed since it was shown.", *texts]
        raise Conflict(" ".join(lines), [Problem(FIELD, line) for line in lines])


def _texts(facts: Facts) -> dict[str, str]:
    return {label: _text(value) for label, value in facts.items()}


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)


def _difference(label: str, before: str | None, now: str | None) -> str:
    old, new = (Truncator(text or "none").chars(LONGEST_VALUE).rstrip(".") for text in (before, now))
    if before is None:
        return f"{label} is new: {new}."
    return f"{label} is no longer there." if now is None else f"{label} was {old}, and is now {new}."
