from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Lower

from desk.common.clock import ClockTimestamp
from desk.common.errors import NotAllowed


class Role(models.TextChoices):
    TRADER = "trader"
    OPS = "ops"
    ADMIN = "admin"


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username__iexact=username)


class User(AbstractBaseUser):
    username = models.CharField(max_length=64, unique=True)
    roles = ArrayField(models.CharField(max_length=16, choices=Role), default=list)
    is_active = models.BooleanField(default=True)

    objects = UserManager()

    USERNAME_FIELD = "username"

    class Meta:
        constraints = [models.UniqueConstraint(Lower("username"), name="username_unique_in_any_case")]

    @property
    def subject(self) -> str:
        return f"user:{self.pk}"

    def has_role(self, *roles: str) -> bool:
        return self.is_active and any(role in self.roles for role in roles)

    def require(self, *roles: str) -> None:
        if not self.has_role(*roles):
            raise NotAllowed(f"This needs the {' or '.join(roles)} role, which {self.username} does not have.")


class Token(models.Model):
    """An API token. Only its hash is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(db_default=ClockTimestamp())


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
