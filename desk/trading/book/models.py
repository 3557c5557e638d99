from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import Q, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce
from pydantic import TypeAdapter

from desk.bonds.ratings import lowest_notch
from desk.common.clock import ClockTimestamp
from desk.common.numbers import amount, rate
from desk.core.people.models import User
from desk.core.venues.models import Venue
from desk.portfolio.accounts.models import Account
from desk.trading.book.messages import ExecutionReport, RequestedMaturity
from desk.trading.book.rules import OverFix, rules_for
from desk.trading.book.transitions import AT_RISK, LIVE, Status

Phase = Literal["open", "firm", "closed"]

_REQUESTED = TypeAdapter(RequestedMaturity)
_REPORT = TypeAdapter(ExecutionReport)


def bond_name(coupon: Decimal | None, due: str) -> str:
    """As a trader says it: 5.000% 06/01/2034."""
    return due if coupon is None else f"{rate(coupon)}% {due}"


class TaxStatus(models.TextChoices):
    EXEMPT = "exempt", "Tax-exempt"
    AMT = "amt", "Subject to AMT"
    TAXABLE = "taxable", "Taxable"


class Agreed(models.TextChoices):
    """What a venue can say about a quote on the telephone."""

    TAKEN = "taken", "Bid taken"
    DECLINED = "declined", "Bid declined"
    CANCEL_CONFIRMED = "cancel_confirmed", "Cancel confirmed"
    CANCEL_REFUSED = "cancel_refused", "Cancel refused"
    HIT = "hit", "Hit"
    LOST = "lost", "Not awarded"
    STANDS = "stands", "Stands as shown"


class Deal(models.Model):
    """One sale. Its row is the lock for everything in it. The venue names none of these terms: traders type them."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="deals")
    first_request = models.TextField()
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(db_default=ClockTimestamp())
    # The last firm_until of its maturities, so that the board need not read old deals.
    closes_at = models.DateTimeField(db_index=True)
    # The venue's changes, shown until a trader dismisses them.
    notice = models.TextField(default="")

    issuer = models.TextField(default="")
    # Where it is not the venue itself.
    underwriter = models.TextField(default="", db_default="")
    state = models.TextField(default="")
    rating = models.TextField(default="")
    tax_status = models.TextField(choices=TaxStatus, default="")
    dated_date = models.DateField(null=True)
    first_coupon = models.DateField(null=True)
    settlement_date = models.DateField(null=True)
    # For the maturities whose request names no call.
    call_date = models.DateField(null=True)
    call_price = models.DecimalField(max_digits=7, decimal_places=3, null=True)
    # For the maturities of which the venue does not say.
    tender_date = models.DateField(null=True)
    tender_price = models.DecimalField(max_digits=7, decimal_places=3, null=True)
    frequency = models.PositiveSmallIntegerField(null=True)
    day_count = models.TextField(default="", db_default="")
    denomination = models.PositiveIntegerField(default=5000)

    # A copy of its venue's, so that no action needs to read the venue.
    by_hand = models.BooleanField(default=False, db_default=False)
    # It has no maturities yet. It closes at the end of the day on which it is to sell.
    is_planned = models.BooleanField(default=False, db_default=False)
    planned_size = models.DecimalField(max_digits=18, decimal_places=0, null=True)
    # The address of its offering document.
    document = models.TextField(default="", db_default="")
    owner = models.TextField(default="", db_default="")
    note = models.TextField(default="", db_default="")
    # The syndicate's priority of orders.
    priority = models.TextField(default="", db_default="")

    @property
    def rules(self) -> OverFix:
        return rules_for(self.by_hand)

    @property
    def subject(self) -> str:
        return f"deal:{self.pk}"

    @property
    def name(self) -> str:
        return self.issuer or f"Request {self.first_request}"

    @property
    def notch(self) -> int | None:
        return lowest_notch(self.rating)

    @property
    def sold_by(self) -> str:
        return self.underwriter or self.venue.name

    @property
    def notice_facts(self) -> dict[str, str]:
        return {"The venue’s change": self.notice}


class Request(models.Model):
    """One QuoteReqID. A deal has several where the venue sent the sale in pieces."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    ref = models.TextField()
    deal = models.ForeignKey(Deal, models.PROTECT, related_name="requests")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["ref", "venue"], name="one_request_for_each_id")]

    @property
    def subject(self) -> str:
        return f"request:{self.pk}"


class Maturity(models.Model):
    deal = models.ForeignKey(Deal, models.PROTECT, related_name="maturities")
    request = models.ForeignKey(Request, models.PROTECT, related_name="maturities", db_index=False)

    # The venue's latest word, whole; read it through `terms`. The four columns after it are copies, for queries.
    requested = models.JSONField()
    security_id = models.TextField()
    identifiers = ArrayField(models.TextField())
    due_in = models.DateTimeField()
    firm_until = models.DateTimeField()
    # When that word was given, and digests of every version, so that an old one never comes back.
    stated_at = models.DateTimeField()
    stated_in_entry = models.BigIntegerField()
    versions = ArrayField(models.TextField(), default=list)

    # When the timers must next look at it.
    next_deadline = models.DateTimeField(null=True)
    declined = models.BooleanField(default=False)

    typed_date = models.DateField(null=True)
    par_offered = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    scale_yield = models.DecimalField(max_digits=6, decimal_places=3, null=True)
    # As `typed_calls.py` writes them. Empty where the deal's call applies.
    typed_calls = models.TextField(default="", db_default="")
    typed_cusip = models.TextField(default="", db_default="")
    # In points.
    takedown = models.DecimalField(max_digits=6, decimal_places=4, null=True)
    # A copy of its deal's.
    by_hand = models.BooleanField(default=False, db_default=False)
    # A repricing left it out.
    withdrawn = models.BooleanField(default=False, db_default=False)

    # From its execution. These win over what was typed.
    cusip = models.TextField(default="")
    final_date = models.DateField(null=True)
    final_dated_date = models.DateField(null=True)
    final_settlement_date = models.DateField(null=True)

    # Its quotes, newest first, where it comes from `queries.maturities_of`.
    bids: list["Quote"]

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["request", "security_id"], name="each_security_once_in_a_request"),
            models.CheckConstraint(condition=Q(firm_until__gte=models.F("due_in")), name="firm_time_follows_due_in"),
        ]
        indexes = [
            GinIndex(fields=["identifiers"], name="maturities_by_identifier"),
            models.Index(fields=["next_deadline"], condition=Q(next_deadline__isnull=False), name="deadlines"),
            *(
                models.Index(fields=[one], opclasses=["text_pattern_ops"], condition=~Q(**{one: ""}), name=f"by_{one}")
                for one in ("cusip", "typed_cusip")
            ),
        ]

    @cached_property
    def terms(self) -> RequestedMaturity:
        return _REQUESTED.validate_python(self.requested)

    @staticmethod
    def columns_for(terms: RequestedMaturity) -> dict[str, Any]:
        names = {"security_id": terms.security.id, "identifiers": terms.security.identifiers}
        times = {"due_in": terms.due_in, "firm_until": terms.firm_until}
        return {"requested": _REQUESTED.dump_python(terms, mode="json"), **names, **times}

    def set_terms(self, terms: RequestedMaturity) -> None:
        vars(self).update(self.columns_for(terms), terms=terms)

    def phase(self, now: datetime) -> Phase:
        if now < self.due_in:
            return "open"
        return "firm" if now < self.firm_until else "closed"

    @property
    def rules(self) -> OverFix:
        return rules_for(self.by_hand)

    @property
    def matures_on(self) -> date | None:
        return self.final_date or self.typed_date

    @property
    def known_cusip(self) -> str:
        return self.cusip or self.typed_cusip

    @property
    def dated_on(self) -> date | None:
        return self.final_dated_date or self.deal.dated_date or self.terms.dated_date

    @property
    def settles_on(self) -> date | None:
        return self.final_settlement_date or self.deal.settlement_date or self.terms.settlement_date

    @property
    def name(self) -> str:
        return self.matures_on.strftime("%m/%d/%Y") if self.matures_on else self.security_id

    @property
    def bond_name(self) -> str:
        return bond_name(self.terms.coupon, self.name)


class ScaleVersion(models.Model):
    """The scale of a deal by hand, as one wire or one edit left it."""

    deal = models.ForeignKey(Deal, models.PROTECT, related_name="versions")
    # By security id: the coupon, the yield and the amount, each as text or null.
    lines = models.JSONField()
    # The same for the same issuer and scale, so that a wire that is entered twice is known.
    digest = models.TextField(db_index=True)
    wire = models.TextField(default="")
    made_by = models.TextField()
    made_at = models.DateTimeField()


class Batch(models.Model):
    """Quotes sent together. Its key makes a repeated click or API call harmless."""

    trader = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    key = models.TextField()
    digest = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trader", "key"], name="each_batch_once")]


class Statement(models.Model):
    """The accounts that quotes are meant for, written down before they were sent. Append-only, with its shares."""

    # As it is shown: a group's code, or the accounts' with their weights.
    text = models.TextField()
    # The same for the same accounts, so that ties among them can take turns.
    digest = models.TextField(db_index=True)
    trader = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    made_at = models.DateTimeField()


class Share(models.Model):
    """A copy of the weight at the time: a later change to a group does not reach it."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="shares")
    account = models.ForeignKey(Account, models.PROTECT, related_name="shares")
    weight = models.DecimalField(max_digits=20, decimal_places=6)


class Quote(models.Model):
    ref = models.TextField(unique=True)
    maturity = models.ForeignKey(Maturity, models.PROTECT, related_name="quotes")
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="quotes")
    trader = models.ForeignKey(User, models.PROTECT, related_name="quotes")
    par = models.DecimalField(max_digits=18, decimal_places=2)
    bid_yield = models.DecimalField(max_digits=6, decimal_places=3)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="replacements")
    created_at = models.DateTimeField()
    # In basis points over the curve that was current when it was placed. Empty without a curve or a maturity date.
    spread = models.DecimalField(max_digits=7, decimal_places=1, null=True)

    statement = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="quotes")
    # How many quotes for the same accounts came before it. Ties in its allocation start that many places along.
    turn = models.PositiveBigIntegerField(default=0)

    # Its maturity's when it was placed. Only an order by hand keeps the coupon.
    scale_yield = models.DecimalField(max_digits=6, decimal_places=3, null=True)
    coupon = models.DecimalField(max_digits=9, decimal_places=6, null=True)

    # Its worth at the top of the variance, kept by `open_exposure.revalue`. With no price it costs its par.
    most_par = models.DecimalField(max_digits=60, decimal_places=22, db_default=0)
    most_cost = models.DecimalField(max_digits=60, decimal_places=22, db_default=0)
    most_dv01 = models.DecimalField(max_digits=40, decimal_places=2, null=True)
    settles_on = models.DateField(null=True)

    # Changed only by the events in transitions.py.
    status = models.TextField(choices=Status, default=Status.QUEUED)
    reason = models.TextField(default="")
    # The venue's first status report: "", "accepted" or "rejected". Later ones are about the cancel.
    answer = models.TextField(default="")
    # A second copy went out after a sequence reset, so the venue may call it a duplicate.
    copied = models.BooleanField(default=False)
    cancel_pending = models.BooleanField(default=False)
    cancel_asked_at = models.DateTimeField(null=True)
    cancel_sent_at = models.DateTimeField(null=True)
    cancel_refused = models.BooleanField(default=False)
    # The ClOrdID of its hit.
    order_ref = models.TextField(default="")
    hit_at = models.DateTimeField(null=True)
    # Why its messages may have been lost. This outlasts an outcome, which may be undone: read `unverified`.
    doubt = models.TextField(default="")
    # When the kill switch last found it at risk.
    halted_at = models.DateTimeField(null=True)

    # Who is reading the bid out. Until they say how the call ended, FIX holds it back and it counts as live.
    on_call_by = models.TextField(default="")
    # The venue took the bid by telephone, so it may hold it under an id of its own.
    telephoned = models.BooleanField(default=False)
    # The venue's latest word by telephone, and who gave it.
    agreed = models.TextField(choices=Agreed, default="")
    agreed_with = models.TextField(default="")

    class Meta:
        # Nothing forbids two live quotes on a maturity: an amendment can go wrong in just that way.
        constraints = [models.CheckConstraint(condition=Q(par__gt=0), name="par_is_positive")]
        indexes = [
            models.Index(fields=["maturity"], condition=Q(status__in=list(AT_RISK)), name="open_quotes"),
            models.Index(fields=["order_ref"], condition=~Q(order_ref=""), name="quotes_by_order"),
            models.Index(fields=["halted_at"], condition=Q(halted_at__isnull=False), name="halted_quotes"),
        ]

    def __str__(self) -> str:
        return f"{self.bid} on {self.maturity.name}"

    @property
    def subject(self) -> str:
        return f"quote:{self.ref}"

    @property
    def is_live(self) -> bool:
        return self.status in LIVE

    @property
    def unverified(self) -> str:
        """Why it may have been hit or filled without our hearing of it. Empty if there is no such doubt."""
        return self.doubt if self.status in AT_RISK else ""

    @property
    def repriced(self) -> bool:
        """A repricing has taken the scale below its limit."""
        if not (self.is_live and self.maturity.by_hand) or (now := self.maturity.scale_yield) is None:
            return False
        return now < min(self.bid_yield, self.scale_yield or self.bid_yield)

    @property
    def needs_deciding(self) -> bool:
        """It is repriced, or its bond has another coupon or is gone, and it has not been cancelled."""
        maturity = self.maturity
        if not maturity.by_hand or self.status not in (Status.QUEUED, Status.ACCEPTED):
            return False
        return self.repriced or maturity.withdrawn or self.coupon not in (None, maturity.terms.coupon)

    @property
    def by_voice(self) -> bool:
        """The venue may have heard the bid, so neither a proof nor a rejection over FIX shows that it is gone."""
        return self.telephoned or bool(self.on_call_by)

    @property
    def bid(self) -> str:
        return f"{amount(self.par)} at {rate(self.bid_yield)}"


class Execution(models.Model):
    """One ExecutionReport. Of an order's reports, only the latest is `current`."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    entry = models.BigIntegerField()
    received_at = models.DateTimeField(db_default=ClockTimestamp())

    # The venue's word, whole; read it through `report`. The columns after it are copies, for queries.
    reported = models.JSONField()
    exec_id = models.TextField()
    trade_date = models.DateField()
    order_id = models.TextField()
    order_ref = models.TextField()
    amends = models.TextField(default="", db_default="")
    status = models.TextField()
    par = models.DecimalField(max_digits=18, decimal_places=2)
    # The report's, or else its deal's.
    settles_on = models.DateField(null=True, db_index=True)

    current = models.BooleanField(default=True)
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, related_name="superseded_by")
    quote = models.ForeignKey(Quote, models.PROTECT, null=True, related_name="executions")
    # Who made the link by hand, or said that it needs none.
    settled_by = models.TextField(default="")
    # Each break's word, with the sentence that explains it.
    breaks = models.JSONField(default=dict)
    # The cash due at settlement. Updated with the breaks, so that the wall need only add it up.
    cash = models.DecimalField(max_digits=40, decimal_places=2, default=0)

    approved_by = models.TextField(default="")
    approval_note = models.TextField(default="")
    # The breaks that the approver saw.
    approved_breaks = models.JSONField(default=dict)

    class Meta:
        # Some venues cancel or correct a trade under the trade's own ExecID.
        constraints = [
            models.UniqueConstraint(
                "exec_id",
                "venue",
                "trade_date",
                Coalesce(KT("reported__exec_type"), Value(""), output_field=models.TextField()),
                name="each_execution_report_once",
            )
        ]
        indexes = [
            models.Index(fields=["order_id"], name="executions_by_order"),
            models.Index(fields=["order_ref"], name="executions_by_hit"),
            models.Index(
                fields=["id"],
                condition=Q(breaks__has_any_keys=["allocation", "restriction"]),
                name="changed_allocations",
            ),
            models.Index(fields=["amends"], condition=~Q(amends=""), name="executions_by_amended"),
        ]

    @cached_property
    def report(self) -> ExecutionReport:
        return _REPORT.validate_python(self.reported)

    @classmethod
    def of(cls, report: ExecutionReport, **others: Any) -> "Execution":
        fields = asdict(report)
        copies = {name: fields[name] for name in ("exec_id", "trade_date", "order_id", "order_ref", "status", "par")}
        copies |= {"settles_on": report.settlement_date, "amends": report.amends}
        return cls(reported=_REPORT.dump_python(report, mode="json"), **copies, **others)

    @property
    def subject(self) -> str:
        return f"execution:{self.pk}"

    @property
    def is_approved(self) -> bool:
        """An approval does not cover a break that has come since."""
        return bool(self.approved_by) and self.breaks.items() <= self.approved_breaks.items()

    @property
    def is_set_aside(self) -> bool:
        return bool(self.settled_by) and not (self.quote_id or self.approved_by)

    @property
    def is_fill(self) -> bool:
        return self.status == "filled"

    @property
    def security_name(self) -> str:
        return self.report.cusip or (self.report.security.id if self.report.security else "no security")

    @property
    def bond_name(self) -> str:
        if due := self.report.maturity_date:
            quoted = self.quote.maturity.terms.coupon if self.quote else None
            return bond_name(quoted if self.report.coupon is None else self.report.coupon, f"{due:%m/%d/%Y}")
        return self.quote.maturity.bond_name if self.quote else self.security_name


class Limit(models.Model):
    """One of an admin's limits on par, or one of the two distances past which a yield needs confirming."""

    class Kind(models.TextChoices):
        QUOTE = "quote", "One quote"
        DEAL = "deal", "One deal"
        TRADER = "trader", "Each trader"
        DESK = "desk", "The desk"
        FROM_CURVE = "from_curve", "Distance from the curve"
        FROM_NEIGHBOURS = "from_neighbours", "Distance from the neighbours or the scale"

    kind = models.TextField(choices=Kind)
    # Set where one trader has a limit of their own, in place of the one for each trader.
    trader = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    amount = models.DecimalField(max_digits=18, decimal_places=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["kind", "trader"], nulls_distinct=False, name="one_limit_of_a_kind"),
            models.CheckConstraint(condition=Q(amount__gte=0), name="limit_is_not_negative"),
        ]
