from datetime import date
from decimal import Decimal

from desk.bonds.identifiers import complete_cusip
from desk.sheets.matching import Candidate, match_lines
from desk.sheets.scale import ScaleLine


def deal(*coupons, dated=False):
    return [
        Candidate(key, [f"VENUE-{key}"], Decimal(coupon), date(2029 + index, 6, 1) if dated else None)
        for index, (key, coupon) in enumerate(zip("abcde", coupons, strict=False))
    ]


def scale(*coupons, first_year=2029):
    return [
        ScaleLine(row, date(first_year + row, 6, 1), coupon and Decimal(coupon)) for row, coupon in enumerate(coupons)
    ]


def proposed(lines, candidates):
    return [(match.key, match.how, match.doubt) for match in match_lines(lines, candidates)]


def test_a_new_request_is_matched_by_order():
    assert proposed(scale(5, None), deal(5, 4)) == [("a", "order", ""), ("b", "order", "")]


def test_a_coupon_that_differs_is_a_doubt():
    assert proposed(scale(3), deal(4)) == [("a", "order", "The coupon is 3.000 here and 4.000 in the request.")]


def test_where_counts_differ_the_coupons_place_the_lines():
    doubt = "The sheet has 2 lines and the deal 4 maturities."
    assert proposed(scale(4, 3), deal(5, 5, 4, 3)) == [("c", "order", doubt), ("d", "order", doubt)]
    assert [key for key, _, _ in proposed(scale(5, 4, 3), deal(5, 3))] == ["a", None, "b"]


def test_identifiers_win_over_order_and_are_used_once():
    lines = [ScaleLine(row, identifier=name) for row, name in enumerate(["venue-b", "VENUE-b", "VENUE-z"])]
    assert proposed(lines, deal(5, 4, 3)) == [
        ("b", "identifier", ""),
        (None, "", "An earlier row is also for “VENUE-b”."),
        (None, "", "No maturity of this deal is “VENUE-z”."),
    ]


def test_cusips_that_the_request_does_not_have_leave_it_to_the_order():
    line = ScaleLine(1, date(2029, 6, 1), identifier=complete_cusip("000999AA"))
    assert proposed([line], deal(5)) == [("a", "order", "")]


def test_a_line_with_only_an_unknown_identifier_is_not_matched_without_a_doubt():
    [(key, how, doubt)] = proposed([ScaleLine(1, identifier="ELSEWHERE-1")], deal(5))
    assert (key, how, doubt) == ("a", "order", "The deal does not know “ELSEWHERE-1”.")


def test_known_dates_are_matched_and_a_strange_one_is_not():
    assert [match[:2] for match in proposed(scale(4, 3, first_year=2030), deal(5, 4, dated=True))] == [
        ("b", "date"),
        (None, ""),
    ]


def test_two_bonds_on_one_date_are_told_apart_by_coupon():
    due = date(2040, 6, 1)
    candidates = [Candidate("five", (), Decimal(5), due), Candidate("four", (), Decimal(4), due)]
    lines = [ScaleLine(1, due, Decimal(4)), ScaleLine(2, due, Decimal(5))]
    assert proposed(lines, candidates) == [("four", "date", ""), ("five", "date", "")]


def test_a_sheet_out_of_date_order_is_a_doubt():
    assert proposed(scale(5, 5)[::-1], deal(5, 5))[0][2] == "The sheet is not in order of maturity."
