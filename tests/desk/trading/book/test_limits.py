"""Every sale here has a variance of 10%, so a quote of 100,000 counts as 110,000."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from desk.common.errors import Invalid
from desk.core.people.models import AuditEntry
from desk.trading.book.models import Limit
from tests.support import messages
from tests.support.workbench import limit


def refusal(reply):
    assert reply.status_code == 422, reply.content
    return reply.json()["detail"]


def test_a_new_desk_has_no_limits_and_says_so(desk, browse):
    assert desk.bid(desk.sale(), par="5000MM").status_code == 201
    assert "This desk has no limits" in browse("trader").get("/exposure/").text


@pytest.mark.parametrize("kind", ["quote", "deal", "trader", "desk"])
def test_a_limit_is_met_exactly_at_the_top_of_the_variance(desk, people, kind):
    limit(people["admin"], **{kind: "110,000"})
    sale = desk.sale()
    assert "limit of 110,000" in refusal(desk.bid(sale, par="105000"))
    assert desk.bid(sale, par="100000").status_code == 201


@pytest.mark.parametrize(
    ("kind", "stopped"),
    [
        ("quote", set()),
        ("deal", {("trader", "same"), ("colleague", "same")}),
        ("trader", {("trader", "same"), ("trader", "other")}),
        ("desk", {("trader", "same"), ("trader", "other"), ("colleague", "same"), ("colleague", "other")}),
    ],
)
def test_each_limit_counts_only_its_own_quotes(desk, people, kind, stopped):
    limit(people["admin"], **{kind: "200M"})
    sales = {"same": desk.sale(2), "other": desk.sale(2)}
    desk.accepted(sales["same"], par="100000")
    desk.drop_link()  # so that a cancel takes each trial back at once
    for user in ("trader", "colleague"):
        for name, sale in sales.items():
            reply = desk.bid(sale, user=user, security_id=sale.securities[1], par="100000")
            assert (reply.status_code == 422) == ((user, name) in stopped), (user, name)
            if reply.status_code == 201:
                desk.api.ok(f"/quotes/{reply.json()['quotes'][0]['id']}/cancel", {})


def test_a_traders_own_limit_takes_the_place_of_the_common_one(desk, people):
    limit(people["admin"], trader="50M")
    limit(people["admin"], own=people["colleague"], trader="1MM")
    sale = desk.sale()
    assert [desk.bid(sale, user=user).status_code for user in ("trader", "colleague")] == [422, 201]


def test_an_amendment_counts_both_quotes_until_the_old_one_is_proven_cancelled(desk, people):
    limit(people["admin"], deal="220M")
    sale = desk.sale(2)
    other = sale.securities[1]
    old = desk.accepted(sale, par="100000")
    assert "counts both quotes" in refusal(desk.bid(sale, par="105000", replaces=old))
    desk.venue.echoes = False
    desk.accepted(sale, par="100000", replaces=old)
    assert "over the limit" in refusal(desk.bid(sale, security_id=other, par="5000"))
    desk.venue.echoes = True
    desk.reaches(old, "cancelled")
    assert desk.bid(sale, security_id=other, par="100000").status_code == 201


def test_a_hit_and_then_its_execution_still_count_against_the_deal(desk, people):
    limit(people["admin"], deal="410M")
    sale = desk.sale(2)
    other = sale.securities[1]
    order = desk.respond(desk.accepted(sale))
    assert "412,500" in refusal(desk.bid(sale, security_id=other, par="10000"))
    desk.execute(messages.instrument(sale.security), t11=order)
    assert "420,000" in refusal(desk.bid(sale, security_id=other, par="50000"))


@pytest.mark.parametrize("kind", ["trader", "desk"])
def test_a_limit_holds_when_quotes_on_different_deals_race(transactional_db, desk, people, kind):
    limit(people["admin"], **{kind: "330M"})
    sales = [desk.sale() for _ in range(8)]
    start = threading.Barrier(len(sales))

    def race(sale):
        try:
            start.wait()
            return desk.bid(sale, par="100000").status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(sales)) as pool:
        assert sorted(pool.map(race, sales)) == [201] * 3 + [422] * 5


def test_a_cancel_is_never_blocked(desk, people):
    quote = desk.accepted(desk.sale())
    limit(people["admin"], quote="0", deal="0", trader="0", desk="0")
    desk.cancel(quote)
    desk.reaches(quote, "cancelled")


def test_limits_are_set_whole_and_audited(people):
    with pytest.raises(Invalid, match=r"The desk: par “lots”"):
        limit(people["admin"], quote="1MM", desk="lots")
    assert not Limit.objects.exists()
    limit(people["admin"], quote="1MM")
    limit(people["admin"], quote="")
    changes = AuditEntry.objects.filter(action="set_limit").order_by("id")
    assert [(entry.before["amount"], entry.after["amount"]) for entry in changes] == [
        (None, "1,000,000"),
        ("1,000,000", None),
    ]
