from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.errors import Invalid
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.downloads import Kind, download
from desk.core.forms import texts
from desk.core.paging import page_of
from desk.core.people import audit
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.accounts import actions, queries, sheet
from desk.portfolio.accounts.fields import FIELDS, shown, values_of
from desk.portfolio.accounts.models import Account

MOST_WORDS = 12
_CHECKBOXES = ("is_open", "no_amt", "only_bank_qualified")


@require_GET
def listing(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    context = {"search": request.GET.get("q", "").strip()}
    try:
        page = page_of(request.GET, queries.accounts(_search(request)))
    except Invalid as refusal:
        return render(
            request, "portfolio/accounts/list.html", context | {"problem": str(refusal)}, status=refusal.status
        )
    return render(request, "portfolio/accounts/list.html", context | {"page": page})


@require_GET
def export(request: HttpRequest, kind: Kind) -> HttpResponseBase:
    signed_in(request)
    return download(kind, "Accounts", sheet.HEADER, sheet.rows_of(queries.accounts(_search(request))))


@require_GET
def detail(request: HttpRequest, account_id: int) -> HttpResponse:
    signed_in(request)
    account = queries.get_account(account_id)
    context = {
        "account": account,
        "facts": _labelled(account).items(),
        "memberships": account.memberships.select_related("group").order_by("group__code"),
        "timeline": audit.timeline(account.subject),
    }
    return render(request, "portfolio/accounts/account.html", context)


@require_http_methods(["GET", "POST"])
def add(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return _form(request, Account())
    return done(f"Added {actions.add_account(admin=admin, **_typed(request))}.")


def _facts(request: HttpRequest, account_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    return _labelled(queries.get_account(account_id))


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def edit(request: HttpRequest, account_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return _form(request, queries.get_account(account_id))
    return done(f"Saved {actions.change_account(admin=admin, account_id=account_id, typed=_typed(request))}.")


def _labelled(account: Account) -> dict[str, str]:
    return {FIELDS[name].label: shown(value) for name, value in values_of(account).items()}


def _form(request: HttpRequest, account: Account) -> HttpResponse:
    typed = {name: shown(value) for name, value in values_of(account).items()}
    return render(request, "portfolio/accounts/account_form.html", {"account": account, "typed": typed})


def _typed(request: HttpRequest) -> dict[str, str]:
    return {name: "no" if name in _CHECKBOXES else "" for name in FIELDS} | texts(request.POST, FIELDS)


def _search(request: HttpRequest) -> str:
    words = request.GET.get("q", "").split()
    if len(words) > MOST_WORDS or not "".join(words).isprintable():
        raise Invalid(f"A search takes at most {MOST_WORDS} words, and no invisible characters.")
    return " ".join(words)
