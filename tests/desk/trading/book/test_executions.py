"""What an ExecutionReport books."""

import pytest

from desk.trading.book.actions.deals import set_terms
from desk.trading.book.models import Execution
from tests.support import messages

CUSIP = "037833100"


@pytest.fixture
def won(desk):
    sale = desk.sale()
    return (sale, *desk.hit(sale))


def booked(desk):
    return [(execution["status"], execution["par"]) for execution in desk.api.items("/executions")]


def test_a_cancelled_rejected_or_expired_order_is_no_fill_whatever_the_exec_type_says(desk):
    for code, status in {"4": "cancelled", "8": "rejected", "C": "expired"}.items():
        sale = desk.sale()
        quote, order = desk.hit(sale)
        assert desk.fill(sale, t11=order, t39=code, t150="F")["status"] == status
        assert desk.status(quote) == "broken"


def test_a_cancel_of_a_filled_order_breaks_the_trade_with_an_alarm(desk, won):
    sale, quote, order = won
    desk.fill(sale, t11=order, t37="O")
    desk.fill(sale, t37="O", t39=4, t14=0)
    assert (desk.status(quote), desk.alarms(quote)) == ("broken", {"fill_cancelled"})
    desk.respond(quote, order=order)
    assert (desk.status(quote), booked(desk)) == ("broken", [("cancelled", "0")])


def test_a_cancel_that_names_a_filled_order_by_its_hit_alone_is_alarmed(desk, won):
    sale, quote, order = won
    desk.fill(sale, t11=order)
    desk.fill(sale, t11=order, t39=4)
    assert (desk.status(quote), desk.alarms(quote)) == ("executed", {"fill_cancelled"})


def test_a_cancel_that_ends_a_quote_that_was_never_hit_is_alarmed(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.fill(sale, t39=4)
    assert (desk.status(quote), desk.alarms(quote)) == ("broken", {"odd_message"})


def test_a_second_report_on_an_order_supersedes_the_first_even_under_a_new_client_order_id(desk, won):
    sale, quote, order = won
    for order_ref, par in ((order, "365000"), (order, "350000"), (None, "355000"), ("CORRECTION", "360000")):
        assert desk.fill(sale, t37="O", t11=order_ref, t14=par)["quote"] == quote
        assert booked(desk) == [("filled", par)]
    desk.fill(sale, t37="O", t11="BUST", t39=4, t14=0)
    assert (desk.status(quote), booked(desk)) == ("broken", [("cancelled", "0")])


def test_an_order_id_used_again_for_another_hit_takes_nothing_from_the_first(desk, won):
    sale, quote, order = won
    other_sale = desk.sale()
    other, other_order = desk.hit(other_sale)
    desk.fill(sale, t37="O", t11=order)
    desk.fill(other_sale, t37="O", t11=other_order)
    assert (desk.status(quote), desk.status(other), len(booked(desk))) == ("executed", "executed", 2)


def test_an_order_that_comes_to_name_another_security_is_alarmed(desk, won):
    sale, quote, order = won
    desk.fill(sale, t37="O", t11=order)
    assert desk.execute(messages.instrument("OTHER"), t37="O")["breaks"] == ["security"]
    assert desk.alarms(quote) == {"odd_message"}


def test_a_repeat_books_nothing_twice_with_or_without_a_flag(desk, won):
    sale, _, order = won
    report = messages.execution(messages.instrument(sale.security), t11=order)
    for header in ("", "", "97=Y", "43=Y|122=20230517-12:00:00"):
        desk.venue.tell(report, header=header)
    assert (len(desk.api.items("/executions?superseded=true")), desk.alarms()) == (1, set())


def test_an_exec_id_of_another_trade_date_is_another_execution(desk):
    for day in ("20230517", "20230518"):
        desk.execute(messages.instrument("A"), t17="1", t37=day, t75=day)
    assert len(booked(desk)) == 2


def test_a_repeat_whose_content_differs_is_alarmed_and_the_first_stands(desk, won):
    sale, quote, order = won
    desk.fill(sale, t17="1", t11=order)
    desk.fill(sale, t17="1", t11=order, t14=370000)
    assert (booked(desk), desk.alarms(quote)) == ([("filled", "365000")], {"repeat_differs"})


def test_the_report_completes_the_maturity(desk, won):
    sale, _, order = won
    assert desk.execute(f"48={CUSIP}|22=1", t11=order, t873="20230524", t44=None)["breaks"] == []
    completed = {"cusip": CUSIP, "maturity": "2026-05-15", "dated": "2023-05-24", "settlement": "2023-05-25"}
    assert desk.maturities(sale)[0].items() >= completed.items()


def test_the_venues_dates_win_over_typed_ones_and_each_difference_is_a_break(desk, won, people):
    sale, _, order = won
    terms = {"dated_date": "2023-05-01", "settlement_date": "2023-05-02"}
    typed = {sale.security: {"typed_date": "2027-05-15"}}
    set_terms(trader=people["trader"], deal_id=sale.deal, terms=terms, by_security=typed)
    assert desk.fill(sale, t11=order)["breaks"] == ["terms"]
    assert Execution.objects.get().breaks["terms"].count(", not ") == 3
    theirs = {"maturity": "2026-05-15", "dated": "2023-05-25", "settlement": "2023-05-25"}
    assert desk.maturities(sale)[0].items() >= theirs.items()


def test_par_may_differ_from_the_quote_by_the_variance_and_no_more(desk, won):
    sale, _, order = won
    for par, breaks in {401500: [], 328500: [], 401501: ["par"], 328499: ["par"]}.items():
        assert desk.fill(sale, t37="O", t11=order, t14=par, t381=None)["breaks"] == breaks, par


def test_with_no_variance_any_difference_in_par_is_a_break(desk):
    sale = desk.sale(groups="")
    _, order = desk.hit(sale)
    assert desk.fill(sale, t11=order, t14=365001, t381=None)["breaks"] == ["par"]


def test_a_wrong_or_absurd_figure_is_booked_with_its_break(desk, won):
    sale, _, order = won
    for changes, breaks in [
        ({"t381": "371000"}, ["gross"]),
        ({"t44": "101.9", "t381": None}, ["price"]),
        ({"t236": "2.37", "t44": None, "t381": "371559.05"}, ["yield"]),
        ({"t44": None, "t381": "371000"}, ["price"]),
        ({"t44": None, "t381": None}, ["price"]),
        ({"t54": "1"}, ["side"]),
        ({"t236": "-200"}, ["price", "yield"]),
        ({"t14": "9" * 15, "t44": "9" * 15, "t541": "19000101"}, ["gross", "par"]),
    ]:
        assert desk.fill(sale, t37="O", t11=order, **changes)["breaks"] == breaks, changes
