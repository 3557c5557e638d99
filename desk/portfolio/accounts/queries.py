from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet
from django.db.models.functions import Upper

from desk.common.errors import NotFound
from desk.common.words import quoted
from desk.portfolio.accounts.models import Account, Group, Member


def get_account(account_id: int) -> Account:
    if not (account := Account.objects.filter(pk=account_id).first()):
        raise NotFound(f"There is no account {account_id}.")
    return account


def account_coded(code: str) -> Account:
    if not code.isprintable() or not (account := accounts_by_code([code]).get(code.upper())):
        raise NotFound(f"There is no account {quoted(code)}.")
    return account


def get_group(group_id: int) -> Group:
    if not (group := Group.objects.filter(pk=group_id).first()):
        raise NotFound(f"There is no group {group_id}. It may have been removed.")
    return group


def accounts_by_code(codes: Iterable[str]) -> dict[str, Account]:
    """The accounts, keyed by their codes in upper case."""
    found = Account.objects.alias(key=Upper("code")).filter(key__in={code.upper() for code in codes})
    return {account.code.upper(): account for account in found}


def weights_of(group: Group) -> dict[str, Decimal]:
    return dict(group.members.order_by(Upper("account__code")).values_list("account__code", "weight"))


def groups() -> QuerySet[Group]:
    members = Member.objects.select_related("account").order_by(Upper("account__code"))
    return Group.objects.order_by(Upper("code")).prefetch_related(Prefetch("members", members))


def accounts(search: str = "") -> QuerySet[Account]:
    """Each word must be in the code, the name or the custodian's details, or be the code of one of its groups."""
    memberships = Member.objects.select_related("group").order_by(Upper("group__code"))
    found = Account.objects.order_by(Upper("code")).prefetch_related(Prefetch("memberships", memberships))
    for word in search.split():
        matches = Q(Exists(Member.objects.filter(account=OuterRef("pk"), group__code__iexact=word)))
        for column in ("code", "name", "custodian", "custody_account"):
            matches |= Q(**{f"{column}__icontains": word})
        found = found.filter(matches)
    return found
