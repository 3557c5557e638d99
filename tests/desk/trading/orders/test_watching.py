"""Direct orders in the journal and the metrics."""

import pytest

from desk.core.venues.models import JournalEntry
from fixgateway.explain import explain
from tests.desk.hosting.monitoring.test_routes import scrape
from tests.support.peer import framed


@pytest.mark.parametrize(
    ("profile", "body", "title", "gist"),
    [
        ("alo", "35=D|55=ACME|54=1|2362=7", "New order single", "Side Buy · Symbol ACME · SelfMatchPreventionID 7"),
        ("alo", "35=G|41=A|11=B", "Order replace request", "ClOrdID B · OrigClOrdID A"),
        ("alo", "35=F|11=B", "Order cancel request", "ClOrdID B"),
        ("alo", "35=9|102=1007", "Order cancel reject", "CxlRejReason The symbol is halted"),
        ("alo", "35=8|103=1104", "Execution report", "OrdRejReason It is over the account's exposure limit"),
        ("digital-assets", "35=H|2897=Y", "Order status request", "CurrencyCodeSource Digital token identifier"),
        ("digital-assets", "35=8|103=1104", "Execution report", "OrdRejReason Not a standard code"),
    ],
)
def test_the_journal_words_an_exchanges_messages(profile, body, title, gist):
    shown = explain(framed(body, "FIX.4.4" if profile == "alo" else "FIXT.1.1"), profile)
    assert (shown.title, shown.gist) == (title, gist)


def test_each_message_links_to_its_order(exchange, browse):
    order, ops = exchange.working(), browse("ops")
    exchange.refuse(exchange.cancel(order))
    exchange.report(order, "150=4|39=4|14=0|11=")
    entries = JournalEntry.objects.filter(message_type__in="DF89")
    pages = [ops.get(f"/console/journal/{entry.pk}/").text for entry in entries]
    assert [f'"/orders/direct/{order.id}/"' in page for page in pages] == [True] * 5


def test_metrics_count_open_and_unverified_orders(exchange):
    exchange.working()
    exchange.fill(exchange.working(), 1000)
    exchange.drop_link()
    exchange.alo.log_on()
    exchange.working()
    assert {name: value for name, value in scrape(exchange.api).items() if name.startswith("orders_")} == {
        "orders_open alo": 2,
        "orders_open tokens": 0,
        "orders_unverified alo": 1,
        "orders_unverified tokens": 0,
    }
