"""What a trader is shown in the review is what is sent."""

import json
import re
from html import unescape

import pytest

from desk.trading.book.models import Maturity
from tests.support import messages
from tests.support.allocating import open_account
from tests.support.workbench import type_terms

HTMX = {"HX-Request": "true"}


class Trader:
    def __init__(self, client, sale):
        self.client, self.url = client, f"/deals/{sale.deal}"
        self.keys = list(Maturity.objects.filter(deal=sale.deal).order_by("id").values_list("id", flat=True))

    def review(self, *rows, **others):
        """Each row is its par, yield and, if any, accounts."""
        cells = {
            f"{name}-{key}": text
            for key, row in zip(self.keys, rows, strict=False)
            for name, text in zip(("par", "yield", "accounts"), row, strict=False)
        }
        return self.client.post(f"{self.url}/review/", cells | others, headers=HTMX)

    def send(self, review, **more):
        form = {}
        for name, value in re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', review.text):
            form.setdefault(name, []).append(unescape(value))
        return self.client.post(f"{self.url}/send/", form | more, headers=HTMX)


@pytest.fixture
def at(browse):
    return lambda sale: Trader(browse("trader"), sale)


def test_terms_that_change_after_the_review_stop_the_send(desk, at):
    due_in = messages.from_now(600)
    sale = desk.sale(due_in=due_in)
    review = at(sale).review(("100M", "2.5"))
    desk.venue.tell(messages.request(sale.request, messages.entry(sale.security, due_in, t223="5")))
    assert "Row 1’s coupon was 3, and is now 5." in at(sale).send(review).json()["detail"]
    again = at(sale).review(("100M", "2.5"))
    assert "The venue changed this sale" in again.text
    assert at(sale).send(again).status_code == 204


def test_an_amendment_of_a_quote_that_has_just_been_hit_is_not_silently_a_second_purchase(desk, at):
    sale = desk.sale()
    desk.respond(desk.accepted(sale))
    review = at(sale).review(("365M", "2.4"))
    assert "has been hit, and this would buy more" in review.text
    assert [at(sale).send(review, **tick).status_code for tick in ({}, {"confirmed": "on"})] == [422, 204]


def test_replacing_a_colleagues_quote_leads_the_review_and_needs_confirming(desk, at):
    sale = desk.sale(2)
    desk.accepted(sale, security_id=sale.securities[1], user="colleague")
    review = at(sale).review(("100M", "2.4"), ("100M", "2.4"))
    assert review.text.index(sale.securities[1]) < review.text.index(sale.securities[0])
    assert "it replaces colleague" in at(sale).send(review).json()["detail"]


def test_a_column_of_fractions_needs_confirming_where_there_is_nothing_to_compare_it_with(desk, at):
    review = at(desk.sale(3)).review(*[("100M", text) for text in ("0.025", "0.026", "0.027")])
    assert review.text.count("is an unusual yield") == 3


def test_a_rows_accounts_win_over_the_deals_and_an_amendment_keeps_them_unless_its_row_names_others(desk, at):
    def accounts():
        return [maturity["quote"]["accounts"] for maturity in desk.maturities(sale)]

    for code in "ABC":
        open_account(desk, code)
    sale, common = desk.sale(2), {"for": "A"}
    desk.drop_link()
    trader = at(sale)
    trader.send(trader.review(("100M", "2.5", "B"), ("100M", "2.5"), **common))
    assert accounts() == ["B", "A"]
    trader.send(trader.review(("100M", "2.6"), ("100M", "2.5", "C"), **common))
    assert accounts() == ["B", "C"]


@pytest.mark.parametrize(
    ("dated", "text", "purpose"),
    [
        (False, "Maturity\tAmount\n06/01/2030\t500M", ""),
        (True, "Maturity\tAmount\tOrder\n06/01/2030\t500M\t50M", "orders"),
        (False, "Security ID\tPar\n{}\t500M", "orders"),
    ],
)
def test_enter_in_a_preview_acts_only_on_a_sheet_that_says_it_is_orders(desk, people, browse, dated, text, purpose):
    sale = desk.sale()
    if dated:
        type_terms(people["trader"], sale, ["06/01/2030"])
    preview = browse("trader").post(f"/deals/{sale.deal}/sheet/", {"text": text.format(sale.security)})
    assert preview.context["purpose"] == purpose


@pytest.mark.parametrize(
    ("headings", "cells", "order", "offered", "doubt"),
    [
        ("Yield|Order|Limit", "3.10|250,000|3.30", (250_000, "3.30"), None, ""),
        ("Yield|Order|Our Target Yield", "3.10|250,000|3.30", (250_000, "3.10"), None, "Our Target Yield"),
        ("Amount|Firm Order|Yield", "2,000,000|250,000|3.10", (250_000, "3.10"), 2_000_000, ""),
        ("Amount|Orders|My Order", "2,000,000|6,500,000|250,000", (250_000, "None"), 2_000_000, "Orders"),
        ("Amount ($000)|Order", "2,000|25,000", (25_000, "None"), 2_000_000, ""),
        ("Yield|Price|Order|Bid Yield", "3.00|100|250,000|", (250_000, "None"), None, ""),
        ("Order|Yield", "0|3.10", (0, "3.10"), None, ""),
    ],
)
def test_a_preview_keeps_the_traders_columns_apart_from_the_deals(desk, browse, headings, cells, order, offered, doubt):
    text = f"Maturity|Coupon|{headings}\n08/01/2030|3.000|{cells}".replace("|", "\t")
    preview = browse("trader").post(f"/deals/{desk.sale().deal}/sheet/", {"text": text}).context
    (row,) = preview["rows"]
    assert ((row.order.par, str(row.order.yield_)), row.offered.par) == (order, offered)
    assert "".join(re.findall(r"^Column “(.*?)”", preview["sizes_doubt"])) == doubt


def test_an_order_of_zero_clears_its_row(desk, browse):
    sale = desk.sale()
    key = str(Maturity.objects.get().pk)
    form = {"purpose": "orders", "line": "1", "to-1": key, "order-par-1": "0", "order-yield-1": "3.1"}
    reply = browse("trader").post(f"/deals/{sale.deal}/sheet/use/", form)
    assert json.loads(reply["HX-Trigger"])["desk:done"]["orders"][key]["cells"] == ["", "", ""]


def test_a_range_with_no_header_is_not_split_at_its_thousands(desk, browse):
    text = "06/01/2030\t100,000\t3.00\t2.5\n06/01/2031\t200,000\t3.00\t2.6"
    reply = browse("trader").post(f"/deals/{desk.sale().deal}/sheet/", {"text": text}, headers=HTMX)
    assert "header" in reply.json()["detail"]
