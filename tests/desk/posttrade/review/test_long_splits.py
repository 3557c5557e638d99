"""The Allocate dialog shows a long split in pages."""

import re

import pytest

from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations.models import Line
from desk.posttrade.review import allocation_form
from tests.support.allocating import approve, open_account, trade


@pytest.fixture
def dialog(bench, monkeypatch):
    monkeypatch.setattr(allocation_form, "PAGE_LINES", 2)
    execution = trade(bench, bid=500000, accounts=", ".join(open_account(bench, code) for code in "ABCDE"))
    approve(bench, execution)
    return f"/executions/{execution['id']}/allocate/"


def form_of(reply, **pars):
    codes, shown = (re.findall(rf'name="{name}"[^>]*value="([^"]*)"', reply.text) for name in ("account", "par"))
    rest = re.search(r'name="rest" value="(\w+)"', reply.text)[1]
    return {
        "account": codes,
        "par": [pars.get(code, par) for code, par in zip(codes, shown, strict=True)],
        "rest": rest,
    }


def test_edits_on_two_pages_are_released_with_the_lines_that_were_not_shown(bench, dialog):
    second = bench.admin.post(dialog, form_of(bench.admin.get(dialog), A="0") | {"page": 2})
    form = form_of(second, D="200,000")
    assert ("".join(form["account"]), Line.objects.count()) == ("ACD", 0)
    assert bench.admin.post(dialog, form | {"reason": "A has no cash"}).status_code == 204
    assert dict(Line.objects.values_list("account__code", "par")) == dict.fromkeys("BCE", 100000) | {"D": 200000}


def test_nothing_is_released_if_the_lines_that_were_not_shown_have_changed(bench, dialog):
    form = form_of(bench.admin.get(dialog))
    Account.objects.filter(code="E").update(is_open=False)
    assert (bench.admin.post(dialog, form).status_code, Line.objects.count()) == (409, 0)
