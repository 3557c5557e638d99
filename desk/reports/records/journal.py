"""Finds an order's messages. The database narrows them by whole values, and each is then checked field by field."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import BooleanField, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.utils.module_loading import import_string

from desk.core.venues.models import JournalEntry
from desk.reports.records.message_summary import IdKind, MessageSummary
from desk.reports.records.orders import OrderRecord
from desk.trading.book.models import Execution

Kind = JournalEntry.Kind
Ids = dict[IdKind, set[str]]

# How far the search goes before the deal came and after the order's last step.
MARGIN = timedelta(days=7)
# Up to this many, a search for each value is quicker than splitting every message into its fields.
_FEW_VALUES = 30
_HOLDS_ONE_OF_FEW = "EXISTS (SELECT FROM unnest(%s::bytea[]) AS wanted WHERE position(wanted IN raw) > 0)"
_HOLDS_ONE_OF_MANY = """EXISTS (
    SELECT FROM unnest(string_to_array(encode(raw, 'escape'), chr(1))) AS field
    WHERE (substr(field, strpos(field, '=')) || chr(1)
        IN (SELECT encode(wanted, 'escape') FROM unnest(%s::bytea[]) AS wanted)) IS TRUE
)"""


@dataclass(frozen=True)
class Message:
    entry: JournalEntry
    shown: MessageSummary

    @property
    def is_sent(self) -> bool:
        return self.entry.kind in (Kind.SENT, Kind.RESENT)


def messages_of(order: OrderRecord, last_step: datetime) -> list[Message]:
    venue = order.execution.venue
    journal = JournalEntry.objects.filter(venue=venue).exclude(kind=Kind.GARBLED).select_related("outbox")
    later = JournalEntry.objects.filter(pk__gt=order.reports[-1].entry, at__gt=last_step + MARGIN)
    if end := later.order_by("id").values_list("id", flat=True).first():
        journal = journal.filter(pk__lt=end)
    namesakes = Execution.objects.filter(venue=venue, order_id=order.execution.order_id)
    others = namesakes.exclude(pk__in=[report.pk for report in order.reports]).values("entry")
    journal = journal.filter(pk__gte=_first_entry(order, journal)).exclude(pk__in=others).order_by("id")

    ids, subjects, reports = _ids_of(order), order.subjects, {report.entry for report in order.reports}
    values = {value for kind in ids if kind != "security" for value in ids[kind]}
    found = {
        message.entry.pk: message
        for message in _read(journal.filter(Q(pk__in=reports) | Q(outbox__subject__in=subjects) | _holding(values)))
        if message.entry.pk in reports
        or (message.entry.outbox and message.entry.outbox.subject in subjects)
        or _is_about(message.shown, ids)
    }
    answered = list(found.values())
    # An acknowledgement can itself be rejected.
    while answered := [message for message in _answers(journal, answered) if message.entry.pk not in found]:
        found |= {message.entry.pk: message for message in answered}
    return [found[key] for key in sorted(found)]


def _first_entry(order: OrderRecord, journal: QuerySet[JournalEntry]) -> int:
    """The request as it first came; for an order with no quote, its first report."""
    first = order.reports[0].entry
    if not order.quote:
        return first
    maturity = order.quote.maturity
    first, request = min(first, maturity.stated_in_entry), maturity.request.ref
    too_old = JournalEntry.objects.filter(pk__lt=first, at__lt=maturity.deal.created_at - MARGIN)
    start = too_old.order_by("id").values_list("id", flat=True).last() or 0
    earlier = _read(journal.filter(_holding([request]), pk__gt=start, pk__lt=first).order_by("id"))
    return next((message.entry.pk for message in earlier if request in message.shown.ids["request"]), first)


def _ids_of(order: OrderRecord) -> Ids:
    ids: Ids = defaultdict(set)
    for quote in order.quotes:
        ids["request"].add(quote.maturity.request.ref)
        ids["security"].update(quote.maturity.identifiers)
        ids["quote"].add(quote.ref)
        ids["hit"].add(quote.order_ref)
    for report in order.reports:
        ids["hit"].add(report.order_ref)
        ids["order"].add(report.order_id)
        ids["execution"].add(report.exec_id)
    for allocation in order.allocations:
        ids["allocation"].add(allocation.ref)
        ids["line"].update(line.ref for line in allocation.lines.all())
    return defaultdict(set, {kind: values - {""} for kind, values in ids.items()})


def _is_about(shown: MessageSummary, ids: Ids) -> bool:
    """The narrowest id decides: a request covers other maturities too, and a venue may use its own ids again."""
    if shown.ids["line"] & ids["line"] or shown.ids["allocation"] & ids["allocation"]:
        return True
    narrowest_first: tuple[IdKind, ...] = ("quote", "hit", "order", "execution")
    for kind in narrowest_first:
        if shown.ids[kind] and (ids[kind] or kind == "quote"):
            return bool(shown.ids[kind] & ids[kind])
    securities = shown.ids["security"]
    return bool(shown.ids["request"] & ids["request"] and (securities & ids["security"] or not securities))


def _answers(journal: QuerySet[JournalEntry], found: list[Message]) -> Iterator[Message]:
    """Acknowledgements and rejects, which name only the message that they answer."""
    threads = {thread for message in found for thread in message.shown.ids["thread"]}
    numbers = {(message.entry.epoch, message.is_sent, message.entry.number) for message in found}
    for message in _read(journal.filter(_holding(threads | {str(number) for *_, number in numbers}))):
        named = message.shown.ids
        names_an_order = named["quote"] or named["hit"] or named["order"] or named["allocation"] or named["line"]
        rejected = (message.entry.epoch, not message.is_sent, message.shown.rejects)
        if (named["thread"] & threads and not names_an_order) or (message.shown.rejects and rejected in numbers):
            yield message


def _holding(values: Collection[str]) -> Q:
    test = _HOLDS_ONE_OF_FEW if len(values) <= _FEW_VALUES else _HOLDS_ONE_OF_MANY
    return Q(RawSQL(test, [[f"={value}\x01".encode() for value in values]], BooleanField()))


def _read(entries: QuerySet[JournalEntry]) -> Iterator[Message]:
    show: Callable[[bytes], MessageSummary | None] = import_string(settings.FIX_DISPLAY)
    return (Message(entry, shown) for entry in entries if (shown := show(bytes(entry.raw))))
