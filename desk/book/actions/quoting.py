"""Placing and amending quotes."""

import hashlib
import secrets
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from datetime import datetime
from decimal import Decimal

from desk.book import entry
from desk.book.actions.withdrawing import ask_to_cancel, too_late
from desk.book.actions.work import working_on
from desk.book.messages import Bid
from desk.book.models import Batch, Deal, Maturity, Quote
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.words import quoted
from desk.people.models import AuditEntry, Role, User
from desk.venues import outbox
from desk.venues.models import OutboxMessage

MAX_KEY_LENGTH = 255
# No letters that are mistaken for digits when an id is read over the telephone.
_ID_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


@dataclass(frozen=True)
class Line:
    """One row of a batch, as it was typed."""

    security_id: str
    par: str
    yield_: str
    replaces: str = ""


@dataclass(frozen=True)
class Order:
    """A line that has passed every check."""

    maturity: Maturity
    par: Decimal
    yield_: Decimal
    replaces: Quote | None


def place_quotes(*, trader: User, deal_id: int, lines: Sequence[Line], key: str = "") -> list[Quote]:
    """Queue all the lines or none. The same `key` again returns the same quotes and sends nothing."""
    trader.require(Role.TRADER)
    if len(key) > MAX_KEY_LENGTH:
        raise Invalid(f"The idempotency key is longer than {MAX_KEY_LENGTH} characters.")
    digest = hashlib.sha256(repr((deal_id, [astuple(line) for line in lines])).encode()).hexdigest()
    with working_on(deal_id, trader) as work:
        batch, new = Batch.objects.get_or_create(
            trader=trader, key=key or secrets.token_hex(16), defaults={"digest": digest}
        )
        if batch.digest != digest:
            raise Invalid("This idempotency key has been used for other quotes.")
        if not new:
            return list(work.quotes().filter(batch=batch))
        orders = check_lines(work.deal, lines, work.now)
        ask_to_cancel(work, [order.replaces for order in orders if order.replaces], "amended")
        quotes = Quote.objects.bulk_create(_new_quote(order, batch, work.now) for order in orders)
        outbox.enqueue([_outbox_row(quote) for quote in quotes])
        AuditEntry.objects.bulk_create(map(_audit_entry, quotes))
        Maturity.objects.filter(pk__in=[order.maturity.pk for order in orders], declined=True).update(declined=False)
        return quotes


def check_lines(deal: Deal, lines: Sequence[Line], now: datetime) -> list[Order]:
    """Raise with every problem at once, so that a trader can mend them in one go. Writes nothing."""
    if not lines:
        raise Invalid("There is nothing to send: give a par and a yield for at least one maturity.")
    maturities = {maturity.security_id: maturity for maturity in deal.maturities.select_related("request")}
    quotes = defaultdict(list)
    for quote in Quote.objects.filter(maturity__deal=deal).select_related("trader", "maturity__request"):
        quotes[quote.maturity.security_id].append(quote)
    checker = _Checker(deal, now)
    orders = [checker.check(line, maturities.get(line.security_id), quotes[line.security_id]) for line in lines]
    if checker.invalid:
        raise Invalid(problems=checker.invalid + checker.conflicts)
    if checker.conflicts:
        raise Conflict(problems=checker.conflicts)
    return [order for order in orders if order]


class _Checker:
    def __init__(self, deal: Deal, now: datetime) -> None:
        self.deal, self.now = deal, now
        self.invalid: list[Problem] = []
        self.conflicts: list[Problem] = []
        self.seen: set[str] = set()

    def check(self, line: Line, maturity: Maturity | None, quotes: list[Quote]) -> Order | None:
        row = line.security_id
        if not maturity or row in self.seen:
            cause = "is in the batch twice" if maturity else "is not a maturity of this deal"
            self.invalid.append(Problem("security_id", f"security_id {quoted(row)} {cause}"))
            return None
        self.seen.add(row)
        par = self._read(row, "par", lambda: entry.read_par(line.par, self.deal.denomination))
        yield_ = self._read(row, "yield", lambda: entry.read_yield(line.yield_))
        replaced = next((quote for quote in quotes if quote.ref == line.replaces), None)
        if line.replaces and not replaced:
            self.invalid.append(
                Problem("replaces", f"replaces {quoted(line.replaces)} is no quote of this maturity", row)
            )
        elif self.now >= maturity.due_in:
            self.conflicts.append(too_late(maturity))
        elif other := next((quote for quote in quotes if quote.is_live and quote != replaced), None):
            state = "is still being cancelled" if other.cancel_pending else "is already live"
            self.conflicts.append(Problem("replaces", f"{other.trader}'s quote {other.ref}, {other.bid}, {state}", row))
        elif replaced and not replaced.is_live:
            text = f"the quote to replace is no longer live: it is {replaced.get_status_display().lower()}"
            self.conflicts.append(Problem("replaces", text, row))
        return Order(maturity, par, yield_, replaced) if par and yield_ else None

    def _read(self, row: str, field: str, read: Callable[[], Decimal]) -> Decimal | None:
        try:
            return read()
        except entry.BadValue as error:
            self.invalid.append(Problem(field, str(error), row))
            return None


def _new_quote(order: Order, batch: Batch, now: datetime) -> Quote:
    # The date and 50 random bits: no counter, since a fresh database would start one again.
    ref = f"{now:%y%m%d}-{''.join(secrets.choice(_ID_ALPHABET) for _ in range(10))}"
    return Quote(
        ref=ref,
        maturity=order.maturity,
        batch=batch,
        trader=batch.trader,
        par=order.par,
        bid_yield=order.yield_,
        replaces=order.replaces,
        created_at=now,
    )


def _outbox_row(quote: Quote) -> OutboxMessage:
    request, terms = quote.maturity.request, quote.maturity.terms
    bid = Bid(
        request_id=request.ref,
        quote_id=quote.ref,
        security=terms.security,
        par=quote.par,
        yield_=quote.bid_yield,
        quote_type=terms.quote_type,
        coupon_type=terms.coupon_type,
        coupon=terms.coupon,
    )
    return outbox.prepare(bid, venue_id=request.venue_id, subject=quote.subject, not_after=terms.due_in)


def _audit_entry(quote: Quote) -> AuditEntry:
    amends = f", in place of {quote.replaces.bid}" if quote.replaces else ""
    return AuditEntry(
        actor=quote.trader.username,
        action="quote",
        subject=quote.subject,
        text=f"Quoted {quote.bid}{amends}",
        after={"status": quote.status, "par": quote.par, "yield": quote.bid_yield},
    )
