"""Searching the journal. The database narrows by the bytes, and what a person may see of them decides."""

import re
from dataclasses import dataclass

from django.db.models import BooleanField, Q, QuerySet, Value
from django.db.models.expressions import RawSQL
from django.urls import reverse

from desk.core.venues.journal import typed_fields
from desk.core.venues.models import Failure, JournalEntry
from desk.ops.console import paging
from desk.ops.console.fix import explainer
from desk.ops.console.forms import DIRECTIONS, JournalSearch
from desk.ops.console.subjects import Link, link_to
from desk.reports.records.message_summary import Explained, explain_typed
from desk.trading.book.models import Deal, Execution, Quote
from desk.trading.orders.models import Order

Kind = JournalEntry.Kind
_WORDS = {
    Kind.RECEIVED: "In",
    Kind.SET_ASIDE: "In, set aside",
    Kind.GARBLED: "In, garbled",
    Kind.TYPED: "Typed",
    Kind.SENT: "Out",
    Kind.RESENT: "Out again",
}
_HOLDS = """strpos(lower(encode(raw, 'escape') COLLATE "C"), encode(%s::bytea, 'escape') COLLATE "C") > 0"""
_FIELD = re.compile(r"(\w+)=(.*)", re.ASCII)
_PLAIN = re.compile(r"[!-~]+")
# Reject and BusinessMessageReject, which name a message by its RefSeqNum(45).
_REJECTS = ("3", "j")
MAX_LINKS = 10


@dataclass(frozen=True)
class Line:
    entry: JournalEntry
    message: Explained

    @classmethod
    def of(cls, entry: JournalEntry) -> "Line":
        if entry.kind == Kind.TYPED:
            return cls(entry, explain_typed(typed_fields(entry)))
        return cls(entry, explainer()(bytes(entry.raw), entry.venue.profile))

    @property
    def direction(self) -> str:
        return _WORDS[Kind(self.entry.kind)]

    @property
    def failure(self) -> Failure | None:
        return getattr(self.entry, "failure", None)


def entries() -> QuerySet[JournalEntry]:
    return JournalEntry.objects.select_related("venue", "failure")


def search(form: JournalSearch, effort: paging.Effort) -> paging.Page[Line]:
    asked = form.cleaned_data
    # A bar is the delimiter in what was copied from a message.
    terms = [term.lower() for word in form.words for term in word.split("|") if term]

    found = _narrowed(form, terms)

    def read(entry: JournalEntry) -> Line | None:
        line = Line.of(entry)
        matches = (_holds(line.message, term) or getattr(entry, f"about_{n}") for n, term in enumerate(terms))
        return line if all(matches) else None

    explainer()(b"", "")  # the first use reads the dictionaries, which must not count as time spent searching
    return paging.search(found, read, form.bounds, effort, few=asked["failed"])


def _narrowed(form: JournalSearch, terms: list[str]) -> QuerySet[JournalEntry]:
    asked = form.cleaned_data
    found = entries().filter(form.equal(venue="venue__name", type="message_type", number="number"))
    if kind := asked["kind"]:
        found = found.filter(kind__in=DIRECTIONS.get(kind, [kind]))
    if asked["failed"]:
        found = found.filter(failure__isnull=False)
    elif not (asked["heartbeats"] or asked["type"] or terms or asked["number"] is not None):
        found = found.exclude(message_type__in=explainer().heartbeat_types)
    for place, term in enumerate(terms):
        field = _FIELD.fullmatch(term)
        # A tag's name is not in the bytes, and other letters than ASCII's may be there in either of two encodings.
        pieces = _PLAIN.findall(field[2] if field and not field[1].isdigit() else term)
        about = _about_quote(term)
        found = found.annotate(**{f"about_{place}": about})
        if pieces:
            found = found.filter(Q(*map(_bytes_hold, pieces)) | about)
    return found


def _bytes_hold(text: str) -> Q:
    return Q(RawSQL(_HOLDS, [text.encode()], BooleanField()))


def _about_quote(term: str) -> Q:
    """Where the term is a QuoteID, the messages about that quote that need not name it: its fills and Rejects."""
    quote = Quote.objects.filter(ref=term.upper()).first() if term.isprintable() else None
    if not quote:
        return Q(Value(False))
    about = Q(pk__in=list(quote.executions.values_list("entry", flat=True)))
    for sent in JournalEntry.objects.filter(outbox__subject=quote.subject, kind=Kind.SENT):
        rejects = Q(venue=sent.venue_id, epoch=sent.epoch, kind__in=DIRECTIONS["in"], message_type__in=_REJECTS)
        about |= rejects & _bytes_hold(f"\x0145={sent.number}\x01")
    return about


def _holds(message: Explained, term: str) -> bool:
    if any(term in scrap.lower() for scrap in message.scraps):
        return True
    if wanted := _FIELD.fullmatch(term):
        values = [field.value for field in message.fields if wanted[1] in (str(field.tag), field.name.lower())]
        if any(wanted[2] in ("", value.lower(), *value.lower().split()[:1]) for value in values):
            return True
    return any(term in field.value.lower() for field in message.fields)


def links(line: Line) -> list[Link]:
    """The pages of what the message is about."""
    entry, ids = line.entry, line.message.ids
    quotes = Quote.objects.filter(ref__in=ids["quote"], maturity__request__venue=entry.venue)
    executions = Execution.objects.filter(venue=entry.venue, exec_id__in=ids["execution"], entry=entry.pk)
    found = [Link(f"Execution {each.exec_id}", reverse("execution", args=[each.pk])) for each in executions]
    quoted = {*quotes[:MAX_LINKS], *(each.quote for each in executions if each.quote)}
    found += [link_to(quote.subject) for quote in quoted]
    deals = {quote.maturity.deal for quote in quoted} or Deal.objects.filter(
        maturities__request__venue=entry.venue, maturities__request__ref__in=ids["request"]
    ).distinct()[:MAX_LINKS]
    found += [Link(deal.name, reverse("deal", args=[deal.pk])) for deal in deals]
    # By a ClOrdID in its chain, or by the report, which may have named only the exchange's own id.
    orders = Order.objects.filter(venue=entry.venue, requests__ref__in=ids["hit"]).distinct()[:MAX_LINKS] or (
        Order.objects.filter(reports__venue=entry.venue, reports__exec_id__in=ids["execution"], reports__entry=entry.pk)
    )
    found += [link_to(order.subject) for order in orders]
    if not found and entry.outbox:
        found.append(link_to(entry.outbox.subject))
    return [link for link in found if link.address]
