from datetime import datetime, timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models

from desk.common.clock import ClockTimestamp

# The gateway refreshes each link's row every second. A link not refreshed in this long counts as down.
LINK_TRUSTED_FOR = timedelta(seconds=5)
# A message needs this long to be committed and written, so one with less time left is not begun.
TIME_TO_LEAVE = timedelta(milliseconds=100)


class Venue(models.Model):
    """A counterparty from the venues file, with its session's state; or a dealer with no link, whom people tell."""

    BY_HAND = "by-hand"
    # The name of the one that stands in while a planned deal has none.
    NO_DEALER = "No dealer yet"

    name = models.TextField(unique=True)
    profile = models.TextField()
    our_comp_id = models.TextField()
    their_comp_id = models.TextField()
    post_trade = models.BooleanField(default=False)
    # The kill switch may follow its single cancels with a cancel-all.
    cancel_all = models.BooleanField(default=False)
    # The venue has been set up to cancel our orders when the link drops.
    cancel_on_disconnect = models.BooleanField(default=False)
    # In the venues file, which a dealer with no link never is.
    configured = models.BooleanField(default=True)
    contacts = models.TextField(default="", db_default="")
    dtc_number = models.TextField(default="", db_default="")

    # Sequence numbers start again in each epoch.
    epoch = models.PositiveIntegerField(default=1)
    next_in = models.PositiveBigIntegerField(default=1)
    next_out = models.PositiveBigIntegerField(default=1)
    # An epoch that has ended or skipped numbers, until the gateway has queued again what it left in doubt.
    epoch_in_doubt = models.PositiveIntegerField(null=True)

    logged_on = models.BooleanField(default=False)
    link_note = models.TextField(default="")
    link_since = models.DateTimeField(db_default=ClockTimestamp())
    gateway_seen_at = models.DateTimeField(db_default=ClockTimestamp())
    # Set while it is logged on but does not answer what we send.
    silent_since = models.DateTimeField(null=True)
    # Who logged the venue out. Until someone logs it on again, the gateway neither dials it nor lets it in.
    held_off_by = models.TextField(default="")

    # Of the latest connection.
    heartbeat = models.PositiveIntegerField(null=True)
    heard_at = models.DateTimeField(null=True)
    # How far the venue's SendingTime is ahead of our clock. The time on the wire counts as behind.
    clock_skew = models.DurationField(null=True)

    def __str__(self) -> str:
        return self.name

    @property
    def subject(self) -> str:
        return f"venue:{self.name}"

    @property
    def by_hand(self) -> bool:
        return self.profile == self.BY_HAND

    @property
    def actor(self) -> str:
        return f"{'dealer' if self.by_hand else 'venue'} {self.name}"

    @property
    def held_off_note(self) -> str:
        return f"Logged out by {self.held_off_by}, until someone logs it on"

    def gateway_alive(self, now: datetime) -> bool:
        return now - self.gateway_seen_at < LINK_TRUSTED_FOR

    def is_connected(self, now: datetime) -> bool:
        return self.logged_on and self.gateway_alive(now)

    def is_up(self, now: datetime) -> bool:
        return self.is_connected(now) and not self.silent_since


class Halt(models.Model):
    """The kill switch, thrown for one venue or, with none, for all. The row goes when trading resumes."""

    venue = models.ForeignKey(Venue, models.PROTECT, null=True, related_name="+", db_index=False)
    by = models.TextField()
    reason = models.TextField(default="")
    at = models.DateTimeField(db_default=ClockTimestamp())

    class Meta:
        constraints = [models.UniqueConstraint(fields=["venue"], nulls_distinct=False, name="one_halt_a_venue")]


class GatewayProcess(models.Model):
    """A gateway that runs, or ran until it failed. The one in charge holds a lease, which it renews in `seen_at`."""

    host = models.TextField()
    pid = models.PositiveIntegerField()
    # Gateways with the same value here can see each other's process ids.
    process_space = models.TextField()
    # The server process behind the connection that it writes on.
    backend_pid = models.PositiveIntegerField()
    started_at = models.DateTimeField(db_default=ClockTimestamp())
    in_charge_since = models.DateTimeField(null=True)
    seen_at = models.DateTimeField(db_default=ClockTimestamp())

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"


class OutboxMessage(models.Model):
    """Something to tell a venue, committed with the action that decided it."""

    class State(models.TextChoices):
        QUEUED = "queued"
        SENT = "sent"
        DROPPED = "dropped"

    class Priority(models.IntegerChoices):
        CANCEL = 0
        TRADING = 1
        POST_TRADE = 2

    # In `written`, asks the worker to write it.
    UNWRITTEN = b""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="outbox")
    kind = models.TextField()
    subject = models.TextField(db_index=True)
    payload = models.JSONField()
    state = models.TextField(choices=State, default=State.QUEUED)
    priority = models.SmallIntegerField(choices=Priority, default=Priority.TRADING, db_default=Priority.TRADING)
    # The message in FIX, where it is too long for the gateway to write, or cannot be written from its payload.
    written = models.BinaryField(null=True)
    # From this time on it must not go out, not even as a resend.
    not_after = models.DateTimeField(null=True)
    withdrawn = models.BooleanField(default=False)
    possible_resend = models.BooleanField(default=False)
    created_at = models.DateTimeField(db_default=ClockTimestamp())

    class Meta:
        indexes = [
            models.Index(fields=["venue", "priority", "id"], condition=models.Q(state="queued"), name="outbox_queue"),
            models.Index(fields=["id"], condition=models.Q(state="queued", written=b""), name="outbox_unwritten"),
        ]

    def may_go(self, now: datetime) -> bool:
        return not self.withdrawn and (self.not_after is None or now < self.not_after - TIME_TO_LEAVE)


class JournalEntry(models.Model):
    """A message's bytes exactly as they crossed the wire, or what a person typed for a dealer. Append-only."""

    class Kind(models.TextChoices):
        RECEIVED = "received", "Received in sequence"
        SET_ASIDE = "set_aside", "Received out of sequence, or a repeat"
        GARBLED = "garbled", "Received, but not a whole message"
        SENT = "sent", "Sent"
        RESENT = "resent", "Sent again, or a gap fill"
        TYPED = "typed", "Typed in, from what a dealer said"

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="journal", db_index=False)
    epoch = models.PositiveIntegerField()
    kind = models.TextField(choices=Kind)
    number = models.PositiveBigIntegerField()
    message_type = models.TextField()
    raw = models.BinaryField()
    outbox = models.ForeignKey(OutboxMessage, models.PROTECT, null=True, related_name="journal")
    at = models.DateTimeField(db_default=ClockTimestamp())

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["venue", "epoch", "number"], condition=models.Q(kind="sent"), name="each_number_sent_once"
            )
        ]
        indexes = [models.Index(fields=["venue", "epoch", "kind", "number"], name="journal_by_number")]


class Waiting(models.Model):
    """A received message that is yet to be applied, or a reset that is yet to be recovered from. They go by id."""

    class Lane(models.TextChoices):
        # The gateway found a lock taken, and tries again.
        TRADING = "trading"
        # The worker applies it.
        POST_TRADE = "post_trade"

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="waiting", db_index=False, db_constraint=False)
    lane = models.TextField(choices=Lane)
    entry = models.ForeignKey(
        JournalEntry, models.PROTECT, null=True, related_name="+", db_index=False, db_constraint=False
    )
    # With no entry: the first epoch whose messages may be lost.
    epoch = models.PositiveIntegerField(null=True)
    # The deals whose later messages must wait behind it. With none, all of the venue's must.
    deals = ArrayField(models.BigIntegerField(), default=list)
    since = models.DateTimeField(db_default=ClockTimestamp())

    class Meta:
        indexes = [
            models.Index(fields=["venue", "lane", "id"], name="waiting_in_line"),
            models.Index(fields=["venue"], condition=models.Q(entry=None), name="waiting_recoveries"),
        ]


class Echo(models.Model):
    """Bytes from a venue that go into our replies: the route back to a message's sender, or a text's own encoding."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    key = models.TextField()
    raw = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["venue", "key"], name="each_echo_once")]


class Failure(models.Model):
    """A received message that could not be applied. It waits in the journal for a replay."""

    entry = models.OneToOneField(JournalEntry, models.PROTECT, related_name="failure")
    cause = models.TextField()
    resolved_at = models.DateTimeField(null=True)
