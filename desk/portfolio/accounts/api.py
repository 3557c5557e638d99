from typing import Any, Self

from django.http import HttpRequest
from ninja import Query, Router
from ninja import Status as Reply
from pydantic import BaseModel, Field

from desk.common.api import Body, Number, Page, Paging, Text, Typed
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.accounts import actions, queries
from desk.portfolio.accounts.fields import shown, values_of
from desk.portfolio.accounts.models import Account, Group

router = Router(tags=["accounts"])


class AccountChanges(Body):
    name: Text | None = None
    is_open: bool | None = None
    custodian: Text | None = None
    dtc_participant: Typed | None = Field(None, examples=["0901"])
    custody_account: Text | None = None
    settlement_note: Text | None = None
    minimum_piece: Typed | None = Field(None, examples=["25000"])
    only_states: list[Text] | None = Field(None, examples=[["MN", "WI"]])
    no_amt: bool | None = None
    only_bank_qualified: bool | None = None
    longest_years: Typed | None = Field(None, examples=[15])
    most_par_in_a_deal: Typed | None = Field(None, examples=["500000"])

    def typed(self, *, clearing: bool) -> dict[str, str]:
        """With `clearing`, a null empties its field."""
        given = self.model_dump(exclude_unset=True, exclude_none=not clearing)
        return {name: ",".join(value) if isinstance(value, list) else shown(value) for name, value in given.items()}


class AccountIn(AccountChanges):
    code: Text
    name: Text


class AccountOut(BaseModel):
    id: int
    code: str
    name: str
    is_open: bool
    custodian: str
    dtc_participant: str
    custody_account: str
    settlement_note: str
    minimum_piece: Number | None
    only_states: list[str]
    no_amt: bool
    only_bank_qualified: bool
    longest_years: int | None
    most_par_in_a_deal: Number | None

    @classmethod
    def of(cls, account: Account) -> Self:
        return cls(id=account.pk, **values_of(account))


class GroupIn(Body):
    code: Text
    name: Text = ""
    weights: dict[Text, Typed] = Field(description="By account code.", examples=[{"SMITH": "2", "JONES": "1"}])


class GroupOut(BaseModel):
    id: int
    code: str
    name: str
    weights: dict[str, Number]

    @classmethod
    def of(cls, group: Group) -> Self:
        weights = {member.account.code: member.weight for member in group.members.all()}
        return cls(id=group.pk, code=group.code, name=group.name, weights=weights)


@router.get("/accounts", response=Page[AccountOut])
def list_accounts(request: HttpRequest, paging: Query[Paging], code: Text | None = None) -> dict[str, Any]:
    found = Account.objects.order_by("-id")
    return paging.page(found if code is None else found.filter(code__iexact=code), AccountOut.of)


@router.post("/accounts", response={201: AccountOut})
def add_account(request: HttpRequest, body: AccountIn) -> Reply[AccountOut]:
    """For admins. 409 where an account or a group has that code, in any case."""
    return Reply(201, AccountOut.of(actions.add_account(admin=signed_in(request), **body.typed(clearing=False))))


@router.post("/accounts/{path:code}", response=AccountOut)
def change_account(request: HttpRequest, code: str, body: AccountChanges) -> AccountOut:
    """For admins. What is absent stays, and null clears a field."""
    admin, typed = signed_in(request, Role.ADMIN), body.typed(clearing=True)
    return AccountOut.of(actions.change_account(admin=admin, account_id=queries.account_coded(code).pk, typed=typed))


@router.get("/groups", response=Page[GroupOut])
def list_groups(request: HttpRequest, paging: Query[Paging], code: Text | None = None) -> dict[str, Any]:
    found = queries.groups().order_by("-id")
    return paging.page(found if code is None else found.filter(code__iexact=code), GroupOut.of)


@router.post("/groups", response={201: GroupOut})
def add_group(request: HttpRequest, body: GroupIn) -> Reply[GroupOut]:
    """For admins. 409 where an account or a group has that code, in any case."""
    group = actions.add_group(admin=signed_in(request), code=body.code, name=body.name, weights=body.weights)
    return Reply(201, GroupOut.of(queries.groups().get(pk=group.pk)))
