from decimal import Decimal

import pytest

from desk.trading.orders.dialects import DIALECTS
from fixgateway.flows.orders import read_change_refusal, read_order_report
from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import BadMessage

ALO = DIALECTS["alo"]
# The exchange's own table of reasons.
ALO_CODES = "2 6 99 1007 1009 1010 1014 1015 1019 1020 1021 1022 1023 1029 1041 1048 1050 1051 1052 1101 1102 1104 1105"


def fields(text):
    return Fields([(int(tag), value) for tag, value in (field.split("=") for field in text.split("|"))], [])


def trade(text):
    return read_order_report(fields(f"17=E|150=F|39=1|{text}"), ALO)


@pytest.mark.parametrize(
    ("text", "price"),
    [
        ("32=400|31=10|382=1|375=A", "10"),
        ("382=1|375=A|32=400|31=10", "10"),
        ("382=2|375=A|32=100|375=B|32=300|31=10", "10"),
        ("382=2|375=A|32=100|31=10|375=B|32=300|31=11", "10.75"),
        ("32=400|31=10|382=2|375=A|32=100|375=B|32=300", "10"),
        ("382=1|375=A|32=400|32=400|31=10", "10"),
    ],
)
def test_the_quantity_is_found_in_or_out_of_the_contra_group(text, price):
    assert (trade(text).last_quantity, trade(text).last_price) == (400, Decimal(price))


def test_a_number_with_more_than_18_decimals_is_rounded():
    half = f"0.5{'0' * 29}"
    read = trade(f"32={half}|14={half}|151={half}|38={half}")
    assert (read.last_quantity, read.filled, read.leaves, read.terms) == (0.5, 0.5, 0.5, {"quantity": "0.5"})
    assert trade(f"6=0.{'6' * 30}").average_price == Decimal(f"0.{'6' * 17}7")


def test_what_else_a_trade_says_is_kept_in_words():
    said = "30=XCBO|29=1|15=USD|1056=5|119=6|120=EUR|851=2|453=1|448=F|447=D|452=1|768=2|769=T1|770=1|769=T2|770=3"
    assert trade(said).particulars == {
        **{"Market": "XCBO", "Capacity": "agent", "Currency": "USD", "Amount": "5", "Liquidity": "removed"},
        **{"Settlement amount": "6", "Settlement currency": "EUR", "Executing firm": "F"},
        **{"Execution time": "T1", "Time out": "T2"},
    }


def test_each_of_alos_codes_has_its_own_words_in_either_field_and_an_unknown_one_is_kept():
    codes = ALO_CODES.split()
    words = [trade(f"103={code}").reason for code in codes]
    assert len(set(words)) == len(codes)
    assert not any(character.isdigit() for character in "".join(words))
    for tag in (102, 103):
        assert [read_change_refusal(fields(f"39=0|{tag}={code}"), ALO).reason for code in codes] == words
    assert trade("103=1999|58=Ask us").reason == "code 1999: Ask us"


@pytest.mark.parametrize(("text", "missing"), [("17=E|39=0", "ExecType"), ("150=F|39=1", "ExecID")])
def test_a_report_needs_its_kind_and_its_id(text, missing):
    with pytest.raises(BadMessage, match=missing):
        read_order_report(fields(text), ALO)
