from unittest.mock import patch

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from desk.trading.book.models import Deal, Maturity
from tests.support import messages

HTMX = {"HX-Request": "true"}


def test_the_board_puts_the_nearest_due_in_first(desk, browse):
    later, sooner, firm = (desk.sale(due_in=messages.from_now(seconds)) for seconds in (900, 300, -5))
    page = browse("trader").get("/board/").text
    assert sorted([firm, later, sooner], key=lambda sale: page.index(sale.request)) == [sooner, later, firm]


def test_posting_the_same_reviewed_form_twice_sends_once(desk, browse):
    sale, trader = desk.sale(), browse("trader")
    form = {"key": "k", "security_id": sale.security, "par": "5000", "yield": "2", "replaces": "", "accounts": ""}
    assert [trader.post(f"/deals/{sale.deal}/send/", form).status_code for _ in range(2)] == [204, 204]
    assert len(desk.api.items("/quotes")) == 1


def test_a_quote_placed_since_the_review_stops_the_send(desk, browse):
    sale = desk.sale()
    desk.queued(sale, user="colleague")
    form = {"key": "k", "security_id": sale.security, "par": "5000", "yield": "2", "replaces": "", "accounts": ""}
    reply = browse("trader").post(f"/deals/{sale.deal}/send/", form, headers=HTMX)
    assert reply.status_code == 409
    assert "colleague's quote" in reply.json()["problems"][0]["text"]


def test_a_row_with_only_a_par_is_an_error_and_not_passed_over(desk, browse):
    sale = desk.sale()
    cell = f"par-{Maturity.objects.get().pk}"
    reply = browse("trader").post(f"/deals/{sale.deal}/review/", {cell: "5000"}, headers=HTMX)
    assert reply.json()["problems"] == [{"field": "yield", "text": "yield is missing", "row": sale.security}]


def test_terms_are_saved_whole_or_not_at_all(desk, browse):
    sale, trader = desk.sale(), browse("trader")
    date_cell = f"typed_date-{Maturity.objects.get().pk}"
    reply = trader.post(f"/deals/{sale.deal}/terms/", {"issuer": "Elm County", date_cell: "31/12/2030"}, headers=HTMX)
    assert (reply.status_code, Deal.objects.get().issuer) == (422, "")
    trader.post(f"/deals/{sale.deal}/terms/", {"issuer": "Elm County", date_cell: "12/31/2030"})
    assert (Deal.objects.get().issuer, desk.maturities(sale)[0]["maturity"]) == ("Elm County", "2030-12-31")


def test_a_quote_past_its_firm_time_with_no_proof_shows_as_unknown_and_still_counts(desk, browse):
    sale = desk.sale()
    desk.accepted(sale)
    desk.drop_link()
    desk.pass_firm_time(sale)
    for path in (f"/deals/{sale.deal}/", "/wall/", "/board/"):
        page = browse("ops").get(path).text
        assert "outcome unknown" in page.lower()
        assert "365,000" in page


@pytest.mark.parametrize(
    "path", ["/board/", "/wall/", "/blotter/", "/blotter/?show=executions", "/executions/", "/exposure/", "deal"]
)
def test_a_page_makes_no_more_queries_for_more_rows(desk, browse, path):
    def queries_after_trading(maturities):
        sale = desk.sale(maturities)
        for security in sale.securities[1:]:
            desk.accepted(sale, security_id=security)
        desk.execute(messages.instrument(sale.security), t11=desk.respond(desk.accepted(sale)))
        (admin := browse("admin")).get("/executions/")  # with no worker, this stores the proposals
        with CaptureQueriesContext(connection) as captured, patch("desk.posttrade.review.regions.worker_is_running"):
            assert admin.get(f"/deals/{sale.deal}/" if path == "deal" else path).status_code == 200
        return len(captured)

    assert queries_after_trading(2) == queries_after_trading(4)
