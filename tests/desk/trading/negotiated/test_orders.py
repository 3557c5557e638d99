import re

import pytest

from desk.core.venues import actions as venues
from desk.core.venues.models import OutboxMessage, Venue
from desk.hosting.backup.mark_unverified import doubt_quotes
from tests.desk.trading.negotiated.conftest import Sale
from tests.support.workbench import limit


def test_an_order_is_live_until_its_allotment_and_alarms_when_it_is_not_given_in_time(sale):
    given, forgotten = sale.given(0), sale.order(1)
    assert sale.alarms_after(minutes=50) == []
    assert sale.alarms_after(minutes=6) == ["not_given"]
    assert (sale.alarms_after(hours=2), sale.statuses(given, forgotten)) == (["not_given"], ["accepted", "queued"])
    assert [alarm["kind"] for alarm in sale.api.items(f"/alarms?quote={forgotten}")] == ["not_given"]
    sale.give()
    assert sale.alarms_after(seconds=1) == []
    assert (sale.alarms_after(days=5), sale.statuses(given)) == (["no_allotment"], ["accepted"])
    assert (sale.bid().status_code, sale.allot("100M", 0).status_code, sale.allot("0", 1).status_code) == (
        409,
        201,
        201,
    )
    assert (sale.alarms_after(seconds=1), OutboxMessage.objects.count()) == ([], 0)


def test_changes_and_cancels_count_as_live_until_they_are_given_even_after_the_period(sale, people, browse):
    old, dropped = sale.given(), sale.given(0)
    sale.alarms_after(hours=2)
    assert "order period has ended" in sale.bid(1).json()["detail"]
    new = sale.order(replaces=old, par="750M")
    sale.api.ok(f"/quotes/{dropped}/cancel", {})
    assert sale.statuses(old, new, dropped) == ["cancelling", "queued", "cancelling"]
    text = browse("trader").get(f"{sale.path}/give/").text
    assert "CANCEL 5.000% 06/01/2029: 500,000 at 3.000" in text
    assert "CHANGE 5.000% 06/01/2031: 750,000 at 3.000 or better, in place of 500,000 at 3.000" in text
    limit(people["admin"], desk="2MM")
    assert "250,000 over the limit" in sale.bid(1, confirm=["late"]).json()["detail"]
    assert (sale.alarms_after(seconds=1), sale.alarms_after(minutes=3)) == ([], ["not_given"])
    sale.give()
    assert (sale.statuses(old, new, dropped), sale.alarms_after(seconds=1)) == (
        ["cancelled", "accepted", "cancelled"],
        [],
    )


def test_an_order_that_was_cancelled_while_its_text_was_being_given_needs_its_cancel_given(sale, browse):
    order = sale.order()
    sale.api.ok(f"/quotes/{order}/cancel", {}, user="colleague")
    later = sale.order(0)
    browse("trader").post(f"{sale.path}/give/", {"order": [order], "spoke_to": "Sales"})
    assert sale.statuses(order, later) == ["cancelling", "queued"]


def test_the_kill_switch_lists_given_orders_for_the_telephone(sale, browse):
    given, waiting = sale.given(), sale.order(0)
    sale.alarms_after(hours=2)
    stages = {one["id"]: one["stage"] for one in sale.api.ok("/halts", {}, user="ops")["positions"]}
    assert (stages, sale.bid(1).status_code) == ({given: "waiting", waiting: "cancelled"}, 409)
    assert all(given in browse("ops").get(page).text for page in ("/telephone/", "/halt/"))
    sale.api.ok("/telephone/record", {"agreed": {given: "cancel_confirmed"}, "spoke_to": "Sales"}, user="ops")
    assert sale.statuses(given) == ["cancelled"]


@pytest.mark.parametrize(
    ("limit_", "scales", "flagged"),
    [
        ("3", ["2.95"], True),
        ("2.9", ["2.95"], False),
        ("2.95", ["2.95"], False),
        ("3.1", [], False),
        ("3", ["2.9", "3"], False),
    ],
)
def test_a_repricing_flags_only_an_order_that_it_takes_the_scale_below(sale, limit_, scales, flagged):
    order = sale.given(limit=limit_)
    for scale in scales:
        sale.reprice("3", "3", scale)
    assert sale.api.ok(f"/quotes/{order}")["repriced"] is flagged


def test_repriced_orders_are_kept_changed_and_dropped_together_unless_the_scale_moves_again(sale, browse):
    orders, trader = [sale.given(place) for place in range(3)], browse("trader")
    choices = {f"do-{ref}": word for ref, word in zip(orders, ("keep", "change", "drop"), strict=True)}

    def shown():
        return {"shown": re.search(r'name="shown" value="([^"]+)', trader.get(f"{sale.path}/decide/").text)[1]}

    sale.reprice("2.98", "2.98", "2.98")
    earlier = shown()
    sale.reprice("2.95", "2.95", "2.95")
    assert trader.post(f"{sale.path}/decide/", choices | earlier).status_code == 409
    assert "2.950" in trader.post(f"{sale.path}/decide/", choices | shown())["HX-Trigger"]
    sale.give()
    assert sale.statuses(*orders) == ["cancelled", "accepted", "cancelled"]
    assert [one["quote"]["yield"] for one in sale.api.ok(sale.path)["maturities"]] == ["2.95", "3", "3"]


def test_a_dealer_outlives_the_venues_file_a_namesake_and_a_restore(api):
    sale = Sale(api, dealer="beta")
    orders = sale.given(), sale.order(0)
    venues.configure({"beta": {"profile": "alphaledger", "our_comp_id": "A", "their_comp_id": "B"}})
    doubt_quotes("restore")
    assert (api.ok(sale.path)["venue"], Venue.objects.count()) == ("beta (by hand)", 2)
    assert (sale.statuses(*orders), sale.alarms_after(seconds=30)) == (["accepted", "queued"], [])
