import html
import re
from datetime import timedelta

from django.db.models import F

from desk.common import clock
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Channel
from desk.core.live import regions
from desk.core.venues.models import Venue
from desk.ops.emergency import quotes
from desk.ops.emergency.halted_items import Stage
from desk.ops.wall import timer_heartbeat
from desk.trading.book.display import summaries
from desk.trading.book.models import Maturity
from tests.support import messages


def wall():
    return regions.find("wall")[0].load("", clock.now())


def test_coming_due_puts_the_unsent_first_and_never_drops_a_quoted_sale(desk):
    idle = [desk.sale(due_in=messages.from_now(1000 + place)) for place in range(2)]
    quoted = [desk.sale(due_in=messages.from_now(2000 + place)) for place in range(8)]
    late = desk.sale(due_in=messages.from_now(9000))

    def coming():
        return [sale.summary.deal.pk for sale in wall()["coming"]], wall()["more_coming"]

    desk.accepted(quoted[7])
    assert coming() == ([sale.deal for sale in (quoted[7], *idle, *quoted[:5])], 3)
    for sale in quoted[:7]:
        desk.accepted(sale)
    desk.drop_link()
    desk.queued(late, par="7000000")
    assert (coming(), wall()["unsent_par"]) == (([sale.deal for sale in (late, *quoted, *idle)], 0), 7_000_000)


def test_with_no_sweep_each_par_counts_once_and_unsent_par_is_not_firm(transactional_db, desk, browse):
    sale = desk.sale(4)
    firm, later, unsent, on_call = sale.securities
    desk.accepted(sale, security_id=firm, par="100000")
    desk.accepted(sale, security_id=later, par="200000")
    desk.drop_link()
    desk.stop()
    missed = desk.queued(sale, security_id=unsent, par="400000")
    desk.api.ok("/telephone/hold", {"quotes": [desk.queued(sale, security_id=on_call, par="800000")]}, user="ops")
    Maturity.objects.exclude(security_id=later).update(due_in=F("due_in") - timedelta(hours=1))
    shown, now = wall(), clock.now()
    assert (shown["firm_par"], shown["missed_par"], shown["open_par"]) == (900_000, 400_000, 200_000)
    assert [one.par for one in (*shown["coming"], *shown["commitments"])] == [200_000, 900_000]
    assert summaries.active(now)[0].live_par == 1_100_000
    assert [one.ref for one in quotes.halted_items(Venue.objects.get(), None, now) if one.stage == Stage.ENDED] == [
        missed
    ]
    assert "Deadlines and alarms have STOPPED" in browse("trader").get("/board/").text
    timer_heartbeat.leave()
    assert "STOPPED" not in browse("trader").get("/board/").text


def test_every_kind_of_alarm_links_to_pages_that_its_reader_may_open(transactional_db, desk, browse):
    sale, readers = desk.sale(), {"": browse("ops"), "for-admin": browse("admin")}
    desk.stop()
    assert "STOPPED" in readers[""].get("/wall/").text
    Venue.objects.create(name="alo & co", profile="alo")
    Channel.objects.create(name="email", last_error="no answer within 10 s")
    only_of_deals = (Kind.NO_ORDER_LEFT, Kind.TERMS_CHANGED, Kind.POSTPONED, Kind.REQUESTED_AGAIN)
    for kind in Kind:
        subject = f"deal:{sale.deal}" if kind in (*only_of_deals, Kind.UNANSWERED) else "venue:alo & co"
        alarms.report(subject=subject, kind=kind, text=f"It is {kind}.")
    page = readers[""].get("/wall/").text
    listed = re.findall(r'It is (\w+)\.</p>\s*<p class="pages">(.*?)</p>', page)
    links = {kind: re.findall(r'href="([^"]+)" (?:class="(for-admin)")?', pages) for kind, pages in listed}
    assert {kind for kind, own in links.items() if any(not reader for _, reader in own)} == set(Kind.values)
    for address, reader in {link for own in links.values() for link in own}:
        assert readers[reader].get(html.unescape(address)).status_code == 200, address
    assert [address for address, _ in links["unanswered"]] == [f"/deals/{sale.deal}/", "/telephone/?venue=beta"]
    server = readers[""].get(links["delivery_failed"][0][0]).text
    assert ("No answer within 10 s" in server, "It is low_disk." in server) == (True, True)
