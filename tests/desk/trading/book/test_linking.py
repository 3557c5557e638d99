"""Which quote an ExecutionReport belongs to."""

import pytest

from desk.common.errors import Conflict, Invalid
from desk.posttrade.review.actions import set_aside
from tests.support import messages


def two_live_quotes(desk, sale):
    old = desk.accepted(sale)
    new = desk.accepted(sale, replaces=old)
    desk.report(old, "297=5|300=11")
    return old, new


def link(desk, execution, quote):
    return desk.api.ok(f"/executions/{execution['id']}/link", {"quote": quote}, user="admin")


def test_the_client_order_id_links_a_report_to_its_hit_before_any_identifier(desk):
    sale, other = desk.sale(), desk.sale()
    quote, order = desk.hit(sale)
    desk.hit(other)
    execution = desk.fill(other, t11=order)
    assert (execution["quote"], execution["breaks"], desk.status(quote)) == (quote, ["security"], "executed")


def test_without_it_the_venues_identifier_in_either_field_links_it(desk):
    for security in ("48={}|22=Y", "48=037833100|22=1|454=1|455={}|456=Y", "48=FIGI-{}|22=S"):
        sale = desk.sale()
        quote, _ = desk.hit(sale)
        execution = desk.execute(security.format(sale.security))
        assert (execution["quote"], execution["breaks"]) == (quote, [])


def test_a_report_may_come_before_its_hit(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    assert desk.fill(sale, t11="X")["quote"] == quote
    desk.respond(quote, order="X")
    assert (desk.status(quote), desk.alarms()) == ("executed", set())


def test_a_report_that_matches_two_quotes_waits_until_its_hit_says_which(desk):
    sale = desk.sale()
    old, new = two_live_quotes(desk, sale)
    assert desk.fill(sale, t11="X")["quote"] is None
    assert "unmatched" in desk.alarms()
    desk.respond(old, order="X")
    assert (desk.status(old), desk.status(new)) == ("executed", "accepted")
    assert "unmatched" not in desk.alarms()


def test_a_hit_moves_a_report_that_was_linked_to_the_wrong_quote_and_that_one_is_live_again(desk):
    sale = desk.sale()
    old = desk.accepted(sale)
    new = desk.accepted(sale, replaces=old)
    desk.reaches(old, "cancelled")
    assert desk.fill(sale, t11="X")["quote"] == new
    desk.respond(old, order="X")
    assert (desk.status(old), desk.status(new)) == ("executed", "accepted")


def test_a_report_that_matches_nothing_waits_with_an_alarm_until_an_admin_links_it(desk):
    quote, _ = desk.hit(desk.sale())
    execution = desk.execute(messages.instrument("UNKNOWN"))
    assert (execution["quote"], execution["breaks"], desk.alarms()) == (None, ["unmatched"], {"unmatched"})
    assert desk.api.call(f"/executions/{execution['id']}/link", {"quote": quote}).status_code == 403
    assert link(desk, execution, quote)["breaks"] == []
    assert (desk.status(quote), desk.alarms()) == ("executed", set())


def test_an_admin_can_mend_a_wrong_link(desk):
    wrong_sale = desk.sale()
    (wrong, _), (right, _) = desk.hit(wrong_sale), desk.hit(desk.sale())
    link(desk, desk.fill(wrong_sale), right)
    assert (desk.status(wrong), desk.status(right)) == ("hit", "executed")
    assert desk.maturities(wrong_sale)[0]["maturity"] is None


def test_a_second_order_on_a_filled_quote_is_a_break_on_both(desk):
    sale = desk.sale()
    _, order = desk.hit(sale)
    desk.fill(sale, t11=order)
    desk.fill(sale, t11=order)
    assert [execution["breaks"] for execution in desk.api.items("/executions")] == [["duplicate"]] * 2


def test_setting_aside_needs_a_note_clears_the_alarm_and_still_allows_a_link(desk, people):
    quote, _ = desk.hit(desk.sale())
    execution = desk.execute(messages.instrument("UNKNOWN"))
    which = {"admin": people["admin"], "execution_id": execution["id"]}
    with pytest.raises(Invalid):
        set_aside(**which, note=" ")
    set_aside(**which, note="Another firm's")
    assert desk.alarms() == set()
    assert link(desk, execution, quote)["quote"] == quote
    with pytest.raises(Conflict):
        set_aside(**which, note="Too late")
