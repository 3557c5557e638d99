"""Finds an order's messages. The database narrows them by whole values, and each is then checked field by field."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import BooleanField, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.utils.module_loading import import_string

from desk.core.venues.journal import typed_fields
from desk.core.venues.models import JournalEntry, OutboxMessage
from desk.posttrade.dealers.models import Confirmation
from desk.reports.records.message_summary import IdKind, MessageSummary, explain_typed
from desk.reports.records.orders import OrderRecord
from desk.trading.book.models import Execution

Kind = JournalEntry.Kind
Ids = dict[IdKind, set[str]]
# How a reject names a message: its epoch, whether we sent it, and its number.
Place = tuple[int, bool, int]

_PLACE = ("id", "epoch", "kind", "number")
_SENT = (Kind.SENT, Kind.RESENT)
_FOR_EACH_LINE, _REJECTS = ("AK", "AU"), ("3", "j")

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


def messages_in(entry_ids: Collection[int]) -> list[Message]:
    return list(_read(JournalEntry.objects.filter(pk__in=entry_ids).order_by("id")))


def entries_of(order: OrderRecord, last_step: datetime) -> list[int]:
    """The ids of its messages, oldest first."""
    venue = order.execution.venue
    journal = JournalEntry.objects.filter(venue=venue).exclude(kind=Kind.GARBLED)
    later = JournalEntry.objects.filter(pk__gt=order.reports[-1].entry, at__gt=last_step + MARGIN)
    if end := later.order_by("id").values_list("id", flat=True).first():
        journal = journal.filter(pk__lt=end)
    namesakes = Execution.objects.filter(venue=venue, order_id=order.execution.order_id)
    not_its = namesakes.exclude(pk__in=[report.pk for report in order.reports]).values("entry")
    journal = journal.filter(pk__gte=_first_entry(order, journal)).exclude(pk__in=not_its).order_by("id")

    confirmed = Confirmation.objects.filter(line__allocation__in=order.allocations).exclude(entry=None)
    linked = [*(report.entry for report in order.reports), *confirmed.values_list("entry", flat=True)]
    # The desk knows whose these are, so they are not read: there may be three for each of 30,000 lines.
    is_known = Q(pk__in=linked) | Q(outbox__in=OutboxMessage.objects.filter(subject__in=order.subjects))
    known, others, ids = journal.filter(is_known), journal.exclude(is_known), _ids_of(order)
    answered = [message for message in _read(others.filter(_naming(ids))) if _is_about(message.shown, ids)]
    found = {pk: (epoch, kind in _SENT, number) for pk, epoch, kind, number in known.values_list(*_PLACE)}
    answered += _read(known.exclude(message_type__in=_FOR_EACH_LINE))
    # An acknowledgement can itself be rejected.
    while answered:
        found |= {message.entry.pk: _place_of(message.entry) for message in answered}
        answers = _answers(others, answered, set(found.values()))
        answered = [message for message in answers if message.entry.pk not in found]
    return sorted(found)


def _place_of(entry: JournalEntry) -> Place:
    return entry.epoch, entry.kind in _SENT, entry.number


def _naming(ids: Ids) -> Q:
    """Splitting a day's confirmations into fields is slow, so one that names an allocation is sought by that alone."""
    names_allocation = RawSQL("position(%s IN raw) > 0", [b"\x0170="], BooleanField())
    by_line = ~Q(message_type="AU") & ~Q(names_allocation, message_type="AK") & _holding(ids["line"])
    return _holding({value for kind in ids.keys() - {"security", "line"} for value in ids[kind]}) | by_line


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
        ids["line"].update(allocation.lines.values_list("ref", flat=True))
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


def _answers(journal: QuerySet[JournalEntry], found: list[Message], places: set[Place]) -> Iterator[Message]:
    """Acknowledgements and rejects, which name only the message that they answer."""
    threads = {thread for message in found for thread in message.shown.ids["thread"]}
    for message in _read(journal.filter(_holding(threads) | Q(message_type__in=_REJECTS))):
        named = message.shown.ids
        names_an_order = named["quote"] or named["hit"] or named["order"] or named["allocation"] or named["line"]
        rejected = (message.entry.epoch, message.entry.kind not in _SENT, message.shown.rejects)
        if (named["thread"] & threads and not names_an_order) or (message.shown.rejects and rejected in places):
            yield message


def _holding(values: Collection[str]) -> Q:
    test = _HOLDS_ONE_OF_FEW if len(values) <= _FEW_VALUES else _HOLDS_ONE_OF_MANY
    return Q(RawSQL(test, [[f"={value}\x01".encode() for value in values]], BooleanField()))


def _read(entries: QuerySet[JournalEntry]) -> Iterator[Message]:
    return (Message(entry, shown) for entry in entries if (shown := _summary(entry)))


def _summary(entry: JournalEntry) -> MessageSummary | None:
    if entry.kind == Kind.TYPED:
        typed = explain_typed(typed_fields(entry))
        return MessageSummary(typed.title, typed.text, typed.ids, 0)
    show: Callable[[bytes], MessageSummary | None] = import_string(settings.FIX_DISPLAY)
    return show(bytes(entry.raw))
