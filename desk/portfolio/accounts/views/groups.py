import re

from django import forms
from django.db.models import Count, Sum
from django.db.models.functions import Upper
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.numbers import plain
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import quoted
from desk.core.forms import Form, Text
from desk.core.paging import page_of
from desk.core.people import audit
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.accounts import actions, queries
from desk.portfolio.accounts.models import Group

_AFTER_CODE = re.compile(r"[\s,;:=]+")


class GroupForm(Form):
    code = Text()
    name = Text()
    # A line for each member: its code, then its weight.
    weights = Text()

    def clean_weights(self) -> dict[str, str]:
        weights: dict[str, str] = {}
        for line in filter(str.strip, self.cleaned_data["weights"].splitlines()):
            code, *weight = _AFTER_CODE.split(line.strip(), maxsplit=1)
            if code in weights:
                raise forms.ValidationError(f"{quoted(code)} is named twice.")
            weights[code] = "".join(weight)
        return weights


@require_GET
def listing(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    groups = Group.objects.annotate(size=Count("members"), total=Sum("members__weight")).order_by(Upper("code"))
    return render(request, "portfolio/accounts/groups.html", {"groups": groups})


@require_GET
def detail(request: HttpRequest, group_id: int) -> HttpResponse:
    signed_in(request)
    group = queries.get_group(group_id)
    members = group.members.select_related("account").order_by(Upper("account__code"))
    page, total = page_of(request.GET, members), members.aggregate(total=Sum("weight"))["total"] or 1
    shares = [(member, 100 * member.weight / total) for member in page]
    context = {"group": group, "page": page, "shares": shares, "timeline": audit.timeline(group.subject)}
    return render(request, "portfolio/accounts/group.html", context)


@require_http_methods(["GET", "POST"])
def add(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return render(request, "portfolio/accounts/group_form.html")
    return done(f"Added group {actions.add_group(admin=admin, **GroupForm.read(request.POST))}.")


def _facts(request: HttpRequest, group_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    group = queries.get_group(group_id)
    members = {f"Member {code}": f"weight {plain(weight)}" for code, weight in queries.weights_of(group).items()}
    return {"The name": group.name, **members}


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def edit(request: HttpRequest, group_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        group = queries.get_group(group_id)
        lines = "\n".join(f"{code}\t{plain(weight)}" for code, weight in queries.weights_of(group).items())
        return render(request, "portfolio/accounts/group_form.html", {"group": group, "lines": lines})
    form = GroupForm.read(request.POST)
    group = actions.change_group(admin=admin, group_id=group_id, name=form["name"], weights=form["weights"])
    return done(f"Saved group {group}.")


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def remove(request: HttpRequest, group_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return render(request, "portfolio/accounts/remove_group.html", {"group": queries.get_group(group_id)})
    return done(f"Removed group {actions.remove_group(admin=admin, group_id=group_id)}.")
