import pytest

from desk.bonds.ratings import GRADES, lowest_notch


@pytest.mark.parametrize(
    ("ratings", "lowest"),
    [
        ("Aaa", "AAA"),
        ("Aa1 / AA- / AA", "AA-"),
        ("Baa3/BBB+", "BBB-"),
        ("Moody's: a2; S&P: AA−", "A"),
        ("Aa2 / NR / N/A", "AA"),
        ("MIG 1 / SP-1+ / A-1+", None),
        ("", None),
    ],
)
def test_the_lowest_long_term_grade_counts_on_either_scale(ratings, lowest):
    assert lowest_notch(ratings) == (GRADES.index(lowest) if lowest else None)
