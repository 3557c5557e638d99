from concurrent.futures import ThreadPoolExecutor

from django.db import transaction

from desk.common import clock
from desk.core.people import audit
from desk.core.venues import actions as venues
from desk.core.venues.models import Halt, Venue
from desk.ops.emergency.actions import FINISH_AFTER, finish_halts
from desk.trading.book.actions.quoting import place_quotes
from desk.trading.book.quoting.checking import Line
from tests.desk.trading.book.test_races import on_its_own_connection
from tests.support import messages
from tests.support.locks import waiting_for_a_lock
from tests.support.peer import PATIENCE_SECONDS
from tests.support.running import wait_until


def halt(desk, **body):
    return desk.api.ok("/halts", body)


def halt_and_die(_desk):
    """What is left by a process that died a while ago, between storing the halt and cancelling."""
    Halt.objects.create(by="ops", at=clock.now() - FINISH_AFTER)


def resume(desk, **body):
    return desk.api.call("/halts/resume", body, user="ops")


def stages(desk):
    return {one["id"]: one["stage"] for one in desk.api.ok("/halts")["positions"]}


def allow_cancel_all():
    Venue.objects.update(cancel_all=True)


def test_it_cancels_what_it_can_lists_the_rest_and_refuses_new_risk_until_ops_resume(desk, browse):
    firm, sale, spare = desk.sale(), desk.sale(), desk.sale()
    binding, quote = desk.accepted(firm), desk.accepted(sale)
    desk.pass_due_in(firm)
    desk.venue.echoes = False
    assert browse("ops").get("/live/halts").json()["html"].strip() == ""
    first, second = halt(desk, reason="<b>Bad</b> curve")["positions"]
    assert (first["id"], first["stage"], second["id"], second["stage"]) == (binding, "binding", quote, "waiting")
    assert first["until"] == desk.maturities(firm)[0]["firm_until"]
    for refused in (desk.bid(spare), desk.bid(sale, replaces=quote)):
        assert refused.status_code == 409
        assert "trader halted trading at every venue at " in refused.json()["detail"]
        assert "Bad</b> curve" in refused.json()["detail"]
    assert "&lt;b&gt;Bad" in browse("ops").get("/live/halts").json()["html"]
    desk.api.ok(f"/deals/{spare.deal}/pass", {})
    desk.prove()
    assert stages(desk) == {binding: "binding", quote: "cancelled"}
    assert [(one[117], one[298]) for one in desk.venue.find("35=Z")] == [(quote, "5")]
    assert binding in browse("trader").get("/halt/").text
    assert resume(desk, venue="beta").status_code == 409
    assert resume(desk).json() == {"halts": [], "positions": []}
    desk.sent(sale)
    assert [(entry.actor, entry.action) for entry in audit.timeline("halts")] == [("trader", "halt"), ("ops", "resume")]


def test_a_halt_reaches_only_its_venue_and_outlasts_the_halt_of_all(desk):
    Venue.objects.create(name="other")
    sale = desk.sale()
    quote = desk.accepted(sale)
    halt(desk, venue="other")
    assert (desk.status(quote), desk.bid(desk.sale()).status_code) == ("accepted", 201)
    halt(desk)
    assert [one["venue"] for one in resume(desk).json()["halts"]] == ["other"]
    assert [desk.api.call("/halts", body).status_code for body in ({"venue": ""}, {"venu": "beta"})] == [404, 422]


def test_it_needs_no_gateway_and_what_was_queued_never_goes(transactional_db, desk):
    sale = desk.sale()
    desk.drop_link()
    desk.stop()
    quote = desk.queued(sale)
    halt(desk)
    assert stages(desk) == {quote: "cancelled"}
    desk.start()
    desk.venue.log_on()
    assert desk.venue.find(f"117={quote}") == []


def test_a_quote_that_is_committing_as_the_switch_is_thrown_is_cancelled(transactional_db, desk, people):
    sale = desk.sale()
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        (quote,) = place_quotes(trader=people["trader"], deal_id=sale.deal, lines=[Line(sale.security, "5000", "2.4")])
        thrown = pool.submit(on_its_own_connection, lambda: desk.api.call("/halts", {}))
        wait_until("the switch waits for the deal", waiting_for_a_lock, PATIENCE_SECONDS)
    desk.venue.sync()
    assert (thrown.result(), desk.status(quote.ref), desk.venue.find("35=S")) == (200, "cancelled", [])


def test_quotes_are_refused_even_while_the_switch_waits_for_a_busy_venue(transactional_db, desk):
    sale = desk.sale()
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        venues.lock(Venue.objects.get().pk)
        pool.submit(on_its_own_connection, lambda: desk.api.call("/halts", {}))
        wait_until("the halt stands", Halt.objects.exists, PATIENCE_SECONDS)
        assert desk.bid(sale).status_code == 409


def test_a_refused_cancel_is_listed_and_throwing_again_cancels_again(desk):
    quote = desk.accepted(desk.sale())
    desk.venue.echoes = False
    halt(desk, reason="first")
    halt(desk, reason="second")
    desk.venue.expect("35=Z")
    desk.report(quote, "297=5|300=11")
    assert (stages(desk), len(desk.venue.find("35=Z"))) == ({quote: "standing"}, 1)
    assert [one["reason"] for one in halt(desk)["halts"]] == ["first"]
    desk.venue.expect(f"35=Z|117={quote}", count=2)


def test_a_postponement_during_a_halt_cancels_the_quotes_that_it_revives(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.pass_firm_time(sale)
    desk.reaches(quote, "lapsed")
    halt(desk)
    desk.request_again(sale, due_in=messages.from_now(600))
    desk.reaches(quote, "cancelled")
    assert stages(desk) == {quote: "cancelled"}


def test_cancel_all_follows_the_single_cancels_and_goes_only_once(desk):
    allow_cancel_all()
    sale = desk.sale(2)
    quotes = [desk.sent(sale, security_id=security) for security in sale.securities]
    desk.venue.echoes = False
    halt(desk)
    cancel_all = desk.venue.expect(f"35=Z|298=4|131={sale.request}")
    assert ([one[298] for one in desk.venue.find("35=Z")], cancel_all[117] in quotes) == (["5", "5", "4"], True)
    assert [one[298] for one in desk.venue.ask_again(1) if one[35] in "SZ"] == ["5", "5"]
    desk.drop_link()
    desk.venue.log_on(reset=True)
    assert [(one[35], one[298]) for one in desk.venue.find("97=Y")] == [("Z", "5")] * 2


def test_a_cancel_all_that_waits_for_the_link_ends_with_its_halt(desk):
    allow_cancel_all()
    desk.accepted(desk.sale())
    desk.drop_link()
    halt(desk)
    resume(desk)
    desk.venue.log_on()
    assert [one[298] for one in desk.venue.find("35=Z")] == ["5"]


def test_a_rejection_counts_against_the_single_cancel_unless_it_numbers_the_cancel_all(desk):
    allow_cancel_all()
    quote = desk.accepted(desk.sale())
    desk.venue.echoes = False
    halt(desk)
    desk.venue.tell(f"35=j|45={desk.venue.expect('298=4')[34]}|372=Z|379={quote}|380=0")
    assert (desk.status(quote), "our cancel all" in desk.alarm("message_rejected")["text"]) == ("cancelling", True)
    desk.venue.tell(f"35=j|372=Z|379={quote}|380=0")
    assert desk.status(quote) == "accepted"


def test_the_sweep_finishes_a_halt_whose_process_died_and_does_so_once(desk):
    allow_cancel_all()
    quote = desk.accepted(desk.sale())
    desk.venue.echoes = False
    halt_and_die(desk)
    desk.venue.expect("35=Z|298=4")
    desk.report(quote, "297=5|300=11")
    finish_halts()
    desk.venue.sync()
    assert (stages(desk), [one[298] for one in desk.venue.find("35=Z")]) == ({quote: "standing"}, ["5", "4"])


def test_no_quote_is_resent_before_the_switch_has_reached_it_and_resuming_cancels_it_first(desk, monkeypatch):
    monkeypatch.setattr("desk.ops.wall.sweep.finish_halts", lambda: None)
    quote = desk.sent(desk.sale())
    halt_and_die(desk)
    assert [one for one in desk.venue.ask_again(1) if one[35] == "S"] == []
    resume(desk)
    desk.venue.expect(f"35=Z|117={quote}")


def test_a_quote_whose_earlier_cancel_is_refused_during_a_halt_is_cancelled_again(desk):
    quote = desk.accepted(desk.sale())
    desk.cancel(quote)
    desk.reaches(quote, "cancelled")
    halt_and_die(desk)
    desk.report(quote, "297=5|300=11")
    finish_halts()
    desk.venue.expect(f"35=Z|117={quote}", count=2)
