from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper


class Account(models.Model):
    """A client's account. It is closed, never deleted, since allocations name it."""

    code = models.TextField()
    name = models.TextField()
    is_open = models.BooleanField(default=True)

    # Settlement instructions.
    custodian = models.TextField(default="")
    dtc_participant = models.TextField(default="")
    custody_account = models.TextField(default="")
    settlement_note = models.TextField(default="")

    minimum_piece = models.DecimalField(max_digits=18, decimal_places=0, null=True)
    # Restrictions. Empty is no restriction.
    only_states = ArrayField(models.TextField(), default=list)
    no_amt = models.BooleanField(default=False)
    only_bank_qualified = models.BooleanField(default=False)
    longest_years = models.PositiveSmallIntegerField(null=True)
    most_par_in_a_deal = models.DecimalField(max_digits=18, decimal_places=0, null=True)

    class Meta:
        constraints = [models.UniqueConstraint(Upper("code"), name="account_code_unique_in_any_case")]

    def __str__(self) -> str:
        return self.code

    @property
    def subject(self) -> str:
        return f"account:{self.pk}"


class Group(models.Model):
    """Accounts that are usually bought for together. Its code is no account's."""

    code = models.TextField()
    name = models.TextField(default="")

    class Meta:
        constraints = [models.UniqueConstraint(Upper("code"), name="group_code_unique_in_any_case")]

    def __str__(self) -> str:
        return self.code

    @property
    def subject(self) -> str:
        return f"group:{self.pk}"


class Member(models.Model):
    group = models.ForeignKey(Group, models.CASCADE, related_name="members")
    account = models.ForeignKey(Account, models.PROTECT, related_name="memberships")
    weight = models.DecimalField(max_digits=20, decimal_places=6)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["group", "account"], name="each_account_once_in_a_group"),
            models.CheckConstraint(condition=Q(weight__gte=0), name="weight_is_not_negative"),
        ]
