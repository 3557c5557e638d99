from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.crypto import salted_hmac

from desk.common.changes import announce
from desk.common.clock import ClockTimestamp
from desk.common.errors import NotAllowed


class Role(models.TextChoices):
    TRADER = "trader"
    OPS = "ops"
    ADMIN = "admin"
    VIEWER = "viewer"


# All but the one that only reads.
WORKING_ROLES = (Role.TRADER, Role.OPS, Role.ADMIN)


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username__iexact=username)


class User(AbstractBaseUser):
    username = models.CharField(max_length=64, unique=True)
    roles = ArrayField(models.CharField(max_length=16, choices=Role), default=list)
    is_active = models.BooleanField(default=True)
    # From a restore until an admin unlocks them, they cannot sign in.
    suspended = models.BooleanField(default=False, db_default=False)
    # Raising it ends every sign-in of this user.
    sign_in_epoch = models.PositiveIntegerField(default=0, db_default=0)
    wrong_codes = models.PositiveIntegerField(default=0, db_default=0)
    wrong_code_at = models.DateTimeField(null=True)
    # For someone whose roles come from the firm's provider: they hold until then, unless it vouches for them again.
    vouched_until = models.DateTimeField(null=True)

    objects = UserManager()

    USERNAME_FIELD = "username"

    class Meta:
        constraints = [models.UniqueConstraint(Lower("username"), name="username_unique_in_any_case")]

    def save(self, *args: Any, **kwargs: Any) -> None:
        """Announced here, so that no change to a user leaves their sockets unchecked."""
        super().save(*args, **kwargs)
        announce(self.subject)

    def get_session_auth_hash(self) -> str:
        of_password = super().get_session_auth_hash()
        if not self.sign_in_epoch:
            return of_password
        return salted_hmac("sign-in epoch", f"{of_password}:{self.sign_in_epoch}", algorithm="sha256").hexdigest()

    def end_sign_ins(self) -> None:
        self.sign_in_epoch = models.F("sign_in_epoch") + 1
        self.save(update_fields=["sign_in_epoch"])
        self.refresh_from_db(fields=["sign_in_epoch"])

    @property
    def subject(self) -> str:
        return f"user:{self.pk}"

    @property
    def has_lapsed(self) -> bool:
        return self.vouched_until is not None and self.vouched_until <= timezone.now()

    def has_role(self, *roles: str) -> bool:
        return self.is_active and not self.has_lapsed and any(role in self.roles for role in roles)

    def require(self, *roles: str) -> None:
        if self.has_lapsed:
            raise NotAllowed(f"The firm's sign-in no longer vouches for {self.username}. Sign in through it again.")
        if not self.has_role(*roles):
            raise NotAllowed(f"This needs the {' or '.join(roles)} role, which {self.username} does not have.")


class Identity(models.Model):
    """A user as the firm's OpenID Connect provider knows them."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="identity")
    issuer = models.TextField(default="")
    # Empty from when an admin hands a user over to the provider, until someone signs in under that name.
    sub = models.TextField(default="")
    # Sealed with the secret key. Empty if the provider gave none, or no longer takes it.
    refresh_token = models.TextField(default="")
    checked_at = models.DateTimeField(db_default=ClockTimestamp())
    # Then a refresh that brings no ID token says nothing of their groups.
    groups_only_in_token = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["issuer", "sub"], condition=~models.Q(sub=""), name="each_identity_once")
        ]


class Token(models.Model):
    """An API token. Only its hash is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)
    label = models.TextField(default="", db_default="")
    read_only = models.BooleanField(default=False, db_default=False)
    created_at = models.DateTimeField(db_default=ClockTimestamp())
    used_at = models.DateTimeField(null=True)
    used_from = models.TextField(default="", db_default="")
    revoked_at = models.DateTimeField(null=True)
    # From a restore until an admin confirms it.
    suspended = models.BooleanField(default=False, db_default=False)

    def __str__(self) -> str:
        return f"token {self.pk} ({self.label})" if self.label else f"token {self.pk}"


class Policy(models.Model):
    """The one row of the firm's choices. With no row, each has its default."""

    # A `user` subject, since the policy applies to every user.
    subject = "user:all"

    id = models.BooleanField(primary_key=True, default=True)
    second_factor_required = models.BooleanField(default=False)
    # The admin who chose to trade with no limits.
    limits_waived_by = models.TextField(default="", db_default="")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=True), name="one_policy")]


class AuditEntry(models.Model):
    """Who did what, and when. A subject's entries are its timeline. Append-only."""

    at = models.DateTimeField(db_default=ClockTimestamp())
    actor = models.TextField()
    action = models.TextField()
    subject = models.TextField(db_index=True)
    text = models.TextField()
    before = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    after = models.JSONField(default=dict, encoder=DjangoJSONEncoder)


class Installation(models.Model):
    """The one row that says whether this database is a demo's or a real desk's."""

    id = models.BooleanField(primary_key=True, default=True)
    demo = models.BooleanField()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=True), name="one_installation")]
