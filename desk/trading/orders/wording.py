"""Orders, their fields and their faults, as a trader reads them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal

from desk.common.errors import Problem, Refusal
from desk.common.numbers import amount
from desk.trading.orders.dialect import Dialect
from desk.trading.orders.fields import Field
from desk.trading.orders.models import Fill, Order, Request
from desk.trading.orders.tickets import SIZES
from desk.trading.orders.transitions import State, Status

_ABBREVIATIONS = ("gtc", "gtd", "ioc", "fok", "dti", "iso", "isin", "cusip", "sedol", "figi", "lei", "mic")
_MEANINGS = {
    "gtc": "until canceled",
    "gtd": "until a date",
    "ioc": "now, cancel the rest",
    "fok": "all now, or none",
}
_GROUPED = (*SIZES, "price", "stop_price", "max_floor")
# Typed text is in quotation marks, and is left as it is.
_QUOTED_OR_CODE = re.compile(r"“[^”]*”|\b[a-z]+(?:_[a-z]+)+\b")
_STATUSES = {
    Status.PENDING_NEW: ("Sent, no answer yet", "pending"),
    Status.NEW: ("Working", "live"),
    Status.PARTIALLY_FILLED: ("Partly filled", "live"),
    Status.PENDING_REPLACE: ("Replace pending", "firm"),
    Status.PENDING_CANCEL: ("Cancel pending", "firm"),
    Status.SUSPENDED: ("Suspended", "firm"),
    Status.FILLED: ("Filled", "won"),
    Status.REJECTED: ("Rejected", "bad"),
}


@dataclass(frozen=True)
class StatusLabel:
    word: str
    tone: str
    # What a replace asks for, and whether a replace or a cancel has yet to leave.
    asked: str = ""


def word_for(choice: str) -> str:
    return choice.upper() if choice in _ABBREVIATIONS else choice.replace("_", " ").capitalize()


def option_for(choice: str) -> str:
    return f"{word_for(choice)}: {_MEANINGS[choice]}" if choice in _MEANINGS else word_for(choice)


def label_of(field: Field) -> str:
    """A label that reads by itself. On the ticket, a label may continue its neighbour's."""
    label = field.label.removeprefix("or ")
    return label[0].upper() + label[1:]


def labelled(dialect: Dialect, terms: Mapping[str, str]) -> list[tuple[str, str]]:
    """In the ticket's order."""
    return [(label_of(field), _shown(field, terms[field.name])) for field in dialect.ticket if field.name in terms]


def listed(dialect: Dialect, terms: Mapping[str, str]) -> str:
    return ", ".join(f"{label.lower()} {value}" for label, value in labelled(dialect, terms))


def changes(dialect: Dialect, before: Mapping[str, str], after: Mapping[str, str]) -> str:
    return listed(dialect, {name: value for name, value in after.items() if before.get(name) != value})


def status_label(order: Order, waiting: list[Request]) -> StatusLabel:
    if order.state == State.UNSENT:
        return StatusLabel("NOT SENT", "bad")
    if order.state == State.QUEUED:
        return StatusLabel("NOT SENT yet", "firm", "Waiting for the link")
    word, tone = _STATUSES.get(order.status, (word_for(order.status), ""))
    if not (request := next((one for one in reversed(waiting) if one.kind == order.pending), None)):
        return StatusLabel(word, tone)
    replaces = request.kind == Request.Kind.REPLACE
    asked = [f"Asked for {changes(order.dialect, order.terms, request.terms)}"] if replaces else []
    unsent = [] if request.sent_at else [f"The {request.kind} is NOT SENT yet"]
    return StatusLabel(word, tone, ". ".join(asked + unsent))


def marks_of(fill: Fill) -> list[str]:
    marks = {
        "canceled": fill.canceled,
        "corrected": fill.corrected,
        "inferred": fill.inferred,
        "unknown order": not fill.order_id,
    }
    return [mark for mark, holds in marks.items() if holds]


@contextmanager
def beside_fields(dialect: Dialect) -> Iterator[None]:
    """Reword a refusal's problems, which name fields as the API does, to show under the page's fields."""
    try:
        yield
    except Refusal as refusal:
        refusal.problems = [replace(problem, text=_reworded(dialect, problem)) for problem in refusal.problems]
        raise


def _reworded(dialect: Dialect, problem: Problem) -> str:
    fields = dialect.fields
    if problem.field not in fields:
        return problem.text

    def in_words(found: re.Match[str]) -> str:
        code = found[0]
        if code in fields:
            return label_of(fields[code]).lower()
        return code.replace("_", " ") if any(code in field.choices for field in dialect.ticket) else code

    text = re.sub(rf"^{problem.field} (is (?=missing)|(?!or ))", "", problem.text)
    text = _QUOTED_OR_CODE.sub(in_words, text)
    return text[0].upper() + text[1:]


def _shown(field: Field, value: str) -> str:
    if field.widget == "choice":
        return word_for(value)
    return amount(Decimal(value)) if field.name in _GROUPED else value
