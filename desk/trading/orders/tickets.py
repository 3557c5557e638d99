"""Reads a ticket as a dialect would take it. Whatever the venue would refuse is refused here, with field and cause."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from desk.common.errors import Invalid, Problem
from desk.common.words import quoted
from desk.trading.orders import identifiers
from desk.trading.orders.dialect import Dialect

# An order's terms, by field name, each in its one exact spelling. What is not given is absent.
Terms = dict[str, str]

# A field that is required when another has one of these values, and refused otherwise.
WANTED_WHEN = {
    "price": ("type", ("limit", "stop_limit")),
    "stop_price": ("type", ("stop", "stop_limit")),
    "expire_date": ("time_in_force", ("gtd",)),
}
SIZES = ("quantity", "cash_quantity")
_SOURCE = "_source"


def read_ticket(dialect: Dialect, typed: Mapping[str, str], today: date) -> Terms:
    terms, problems = _read_fields(dialect, {one.name: one.default for one in dialect.ticket} | _given(typed))
    unreadable = {problem.field for problem in problems}
    found = [*_missing(dialect, terms), *_misfits(terms, today), *_identifier_faults(dialect, terms)]
    if problems := problems + [problem for problem in found if not unreadable & _bearing_on(problem.field)]:
        raise Invalid(problems=problems)
    return terms


def read_changes(dialect: Dialect, terms: Terms, typed: Mapping[str, str], today: date) -> Terms:
    """The order's whole terms, as they would be after the replace."""
    may_change = [one.name for one in dialect.ticket if one.replaceable and one.name in terms]
    if not (changes := _given(typed)):
        raise Invalid(f"Nothing to replace: give {' or '.join(may_change)}.")
    if fixed := [name for name in changes if name not in may_change]:
        advice = f"only {', '.join(may_change)} can"
        raise Invalid(
            problems=[Problem(name, f"{quoted(name)} of this order cannot change: {advice}") for name in fixed]
        )
    changed, problems = _read_fields(dialect, changes)
    if problems := problems or list(_misfits(terms | changed, today)):
        raise Invalid(problems=problems)
    return terms | changed


def _given(typed: Mapping[str, str]) -> dict[str, str]:
    return {name: text.strip() for name, text in typed.items() if text.strip()}


def _bearing_on(name: str) -> set[str]:
    """The fields whose being unreadable makes a further complaint about this one noise."""
    related = {name, name.removesuffix(_SOURCE), name + _SOURCE, *WANTED_WHEN.get(name, ("",))[:1]}
    return related | set(SIZES) if name in SIZES else related


def _read_fields(dialect: Dialect, typed: Mapping[str, str]) -> tuple[Terms, list[Problem]]:
    terms, problems, fields = {}, [], dialect.fields
    for name, text in typed.items():
        if name not in fields:
            problems.append(Problem(name, f"{quoted(name)} is not a field that this venue takes"))
            continue
        try:
            if text and (value := fields[name].read(text)):
                terms[name] = value
        except ValueError as error:
            problems.append(Problem(name, f"{name} {error}"))
    return terms, problems


def _missing(dialect: Dialect, terms: Terms) -> Iterator[Problem]:
    for name in ("side", "symbol", "type", "entering_trader"):
        if name in dialect.fields and name not in terms:
            yield Problem(name, f"{name} is missing")
    sizes = [name for name in SIZES if name in dialect.fields]
    if not (given := [name for name in sizes if name in terms]):
        yield Problem("quantity", f"{' or '.join(sizes)} is missing")
    elif len(given) > 1:
        yield Problem("cash_quantity", "give quantity or cash_quantity, not both")
    if "client_firm" in terms and "client_id" not in terms:
        yield Problem("client_id", "client_id is missing: client_firm describes it")


def _misfits(terms: Terms, today: date) -> Iterator[Problem]:
    for name, (other, values) in WANTED_WHEN.items():
        if other not in terms:
            continue
        if terms[other] in values and name not in terms:
            yield Problem(name, f"{name} is missing: {other} {terms[other]} needs one")
        elif terms[other] not in values and name in terms:
            yield Problem(name, f"{name} does not go with {other} {terms[other]}: leave it out")
    if "expire_date" in terms and date.fromisoformat(terms["expire_date"]) < today:
        yield Problem("expire_date", f"expire_date {terms['expire_date']} has passed")
    if "max_floor" in terms and "quantity" in terms and Decimal(terms["max_floor"]) > Decimal(terms["quantity"]):
        yield Problem("max_floor", f"max_floor {terms['max_floor']} is more than the quantity, {terms['quantity']}")


def _identifier_faults(dialect: Dialect, terms: Terms) -> Iterator[Problem]:
    fields = dialect.fields
    for name, field in fields.items():
        source = name + _SOURCE
        if name not in terms:
            if source in terms:
                yield Problem(name, f"{name} is missing: {source} describes it")
            continue
        claimed = terms.get(source, field.assumed_source)
        fault = identifiers.fault_in(terms[name], claimed)
        if source in fields and source not in terms and (fault or not claimed):
            why = f", since {quoted(terms[name])} {fault}" if fault else ""
            yield Problem(source, f"{source} is missing{why}: use {', '.join(fields[source].choices)}")
        elif fault:
            yield Problem(name, f"{name} {quoted(terms[name])} {fault}")
