import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixgateway.explain import explain
from fixgateway.protocol.codes import Codes
from fixgateway.protocol.vocabularies import VOCABULARIES, Vocabulary
from tests.support import messages
from tests.support.peer import framed


def words(text, begin="FIXT.1.1", profile="alphaledger"):
    return {field.tag: (field.name, field.meaning) for field in explain(framed(text, begin), profile).fields}


@pytest.mark.parametrize("kind", messages.SAMPLES)
def test_every_tag_and_code_in_the_specs_samples_has_words(kind):
    for name, meaning in words(messages.sample(kind)).values():
        assert name
        assert meaning != "Not a standard code", name


def test_begin_string_chooses_the_dictionary():
    order = "35=D|40=2|59=3|18=1 G|1914=x|9999=1|54=?"
    old, new = words(order, "FIX.4.4", "other"), words(order, profile="other")
    assert (old[35][1], old[40], old[59][1]) == ("New order single", ("OrdType", "Limit"), "Immediate or cancel")
    assert (old[18][1], old[54][1], old[9999]) == ("Not held, all or none", "Not a standard code", ("", ""))
    assert (old[1914][0], new[1914][0]) == ("", "ResponseTime")


def test_a_profile_adds_its_own_tags_and_codes(monkeypatch):
    monkeypatch.setitem(VOCABULARIES, "own", Vocabulary({9001: "Tier"}, {9001: Codes({"G": "gold"})}))
    assert words("35=R|9001=G", profile="own")[9001] == ("Tier", "Gold")
    assert words("35=R|22=Y")[22][1].startswith("ALID")
    assert not words("35=R|22=Y", profile="own")[22][1].startswith("ALID")


def test_groups_nest_and_an_unknown_tag_stays_in_its_group():
    raw = framed("35=R|131=X|146=2|55=A|232=2|233=AMT|5001=odd|233=TRDVAR|692=10|55=B|58=end")
    places = [(field.tag, field.depth, field.begins_entry) for field in explain(raw, "alphaledger").fields[4:-1]]
    assert places == [
        *[(146, 0, False), (55, 1, True), (232, 1, False), (233, 2, True), (5001, 2, False), (233, 2, True)],
        *[(692, 1, False), (55, 1, True), (58, 0, False)],
    ]


@pytest.mark.parametrize(
    "raw",
    [
        framed("35=A|553=desk|554=sesame|925=sesame"),
        framed("35=A|95=13|96=ab|58=sesame!|108=30"),
        framed("35=A|1401=9|1402=ab|sesame"),
        framed("35=A|0554=sesame"),
        framed("35=5|58=Refused: 553=desk 554=sesame"),
        b"35=A|554=sesame|10=",
        b"\x01108=30554=sesame\x01",
        b"95=99\x0196=ab\x01sesame",
        b"95=1\x0196=absesame\x01",
    ],
)
def test_a_secret_shows_nowhere(raw):
    message = explain(raw, "alphaledger")
    assert "sesame" not in repr(message)
    assert message.hides_secrets


def test_a_tag_that_only_ends_like_a_secrets_is_shown():
    assert "|1554=a|296=b|791=c|" in explain(framed("35=R|1554=a|296=b|791=c"), "").text


PIECES = [b"\x01", b"=", b"35=R\x01", b"146=2\x01", b"52=99991231-23:59:60\x01", b"|", b"\\x41", b"8=FIX.4.4\x01"]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=4)).map(b"".join))
def test_any_bytes_are_shown_safely_and_exactly(raw):
    message = explain(raw, "alphaledger")
    assert (message.text + message.gist + message.title).isprintable()
    back = re.sub(r"\\x(..)", lambda found: chr(int(found[1], 16)), message.text.replace("|", "\x01"))
    assert message.hides_secrets or back.encode("latin-1") == raw
