from datetime import timedelta

from django.db.models import F

from desk.core.people.models import User
from desk.ops.wall.sweep import sweep
from desk.trading.book.models import Quote
from tests.support import messages
from tests.support.allocating import approve, open_account, trade, try_allocating
from tests.support.workbench import type_terms


def approving(desk, execution, user="admin", **body):
    return desk.api.call(f"/executions/{execution['id']}/approve", body, user=user)


def test_the_desk_finds_each_break(desk):
    spoilt = {
        "par": {"filled": 405000},
        "yield": {"t236": "2.37", "t44": "101.797", "t381": "371559.05"},
        "price": {"t44": "101.827", "t381": "371668.55"},
        "gross": {"t381": "371665.90"},
        "terms": {"t223": "2.36", "t44": "100", "t381": "365000"},
    }
    assert {word: trade(desk, **how)["breaks"] for word, how in spoilt.items()} == {word: [word] for word in spoilt}
    assert trade(desk, filled=400000)["breaks"] == []
    assert desk.execute("48=037833101|22=1")["breaks"] == ["cusip", "unmatched"]


def test_a_clean_execution_needs_no_note_and_a_break_does(desk):
    assert approving(desk, trade(desk)).json()["approved_by"] == "admin"
    broken = trade(desk, filled=500000)
    assert "needs a note" in approving(desk, broken, note="  ").json()["detail"]
    assert approving(desk, broken, note="Agreed by telephone").status_code == 200


def test_an_approval_does_not_cover_a_break_that_comes_later(desk, people):
    sale = desk.sale()
    execution = trade(desk, sale=sale)
    approve(desk, execution)
    type_terms(people["trader"], sale, ["05/15/2027"])
    assert "not been approved" in try_allocating(desk, execution, {open_account(desk): 365000}).json()["detail"]


def test_whoever_bid_in_a_deal_approves_none_of_it_unless_the_firm_allows_that(desk, people, settings):
    User.objects.filter(username="colleague").update(roles=["trader", "admin"])
    sale = desk.sale(3)
    desk.accepted(sale, user="colleague")
    own, others, elsewhere = desk.fill(sale), trade(desk, sale=sale), trade(desk)
    unmatched = desk.execute(messages.instrument(sale.securities[2]))
    for execution in own, others, unmatched:
        assert "another admin" in approving(desk, execution, user="colleague").json()["detail"]
    assert approving(desk, elsewhere, user="colleague").status_code == approving(desk, others).status_code == 200
    settings.SECOND_APPROVER = False
    assert approving(desk, own, user="colleague").status_code == 200


def test_an_unmatched_execution_can_be_approved_as_it_is_and_allocated(desk):
    execution = desk.execute(messages.instrument("NOBODYS"))
    approve(desk, execution, "Ordered by telephone")
    assert desk.alarms() == set()
    assert try_allocating(desk, execution, {open_account(desk): 365000}).status_code == 201


def test_a_hit_with_no_execution_becomes_a_break_and_an_alarm_until_it_comes(desk, browse):
    sale = desk.sale()
    quote = desk.accepted(sale)
    order = desk.respond(quote)
    sweep()
    assert desk.alarms(quote) == set()
    Quote.objects.update(hit_at=F("hit_at") - timedelta(minutes=15))
    sweep()
    assert desk.alarms(quote) == {"no_execution"}
    assert "Break: hit with no execution" in browse("admin").get("/executions/").text
    desk.execute(messages.instrument(sale.security), t11=order)
    assert desk.alarms(quote) == set()


def test_where_the_money_rests_on_a_typed_date_changing_it_undoes_the_approval(desk, people):
    sale = desk.sale()
    type_terms(people["trader"], sale, ["05/15/2026"], dated_date="05/25/2023")
    execution = trade(desk, sale=sale, t873=None)
    assert (execution["breaks"], approve(desk, execution)["approved_by"]) == (["terms"], "admin")
    type_terms(people["trader"], sale, ["05/15/2026"], dated_date="05/01/2023")
    assert desk.api.ok(f"/executions/{execution['id']}")["approved_by"] is None


def test_a_nul_in_an_address_is_refused(desk, browse):
    assert browse("admin").get(f"/executions/{trade(desk)['id']}/allocate/?among=%00").status_code == 422
