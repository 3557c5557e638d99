import pytest

from desk.bonds.identifiers import complete_cusip, complete_figi, is_cusip, is_figi


def test_a_cusip_keeps_its_leading_zero_and_gets_its_check_digit():
    assert complete_cusip("03783310") == "037833100"
    assert is_cusip("037833100")


@pytest.mark.parametrize("text", ["", "37833100", "639319MW8", "639319mw9", " 639319MW9", "ALMUSC000076CF9", "é" * 9])
def test_anything_but_the_exact_form_is_no_cusip(text):
    assert not is_cusip(text)


def test_a_figi_is_known_by_its_check_digit():
    assert complete_figi("BBG01GHWH78") == "BBG01GHWH782"
    assert is_figi("BBG01GHWH782")
    assert not is_figi("BBG01GHWH783")
