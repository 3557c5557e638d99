import pytest

from fixgateway.door.credentials import Mask, Secret, with_logon_fields
from fixgateway.door.framing import Framer
from fixgateway.door.venues_file import Address, VenueSettings
from tests.support.peer import framed


def masked(*chunks):
    framer, mask = Framer(), Mask(Secret("hunter2"))
    return [mask.over(frame) for chunk in chunks for frame in framer.feed(chunk)]


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("35=A|34=1|553=ann|554=secret|925=newer|58=\udce9", "35=A|34=1|553=ann|554=***|925=***|58=\udce9"),
        ("35=A|34=1|95=5|96=ab|cd|1401=3|1402=e|f|108=30", "35=A|34=1|95=5|96=*****|1401=3|1402=***|108=30"),
        ("35=A|34=1|95=900|96=abc|108=30", "35=A|34=1|95=900|96=***|108=30"),
        ("35=A|34=1|95=10|96=abc", "35=A|34=1|95=10|96=***"),
        ("35=A|34=1|0554=secret", "35=A|34=1|0554=***"),
        ("35=BE|34=2|554=secret", "35=BE|34=2|554=***"),
        ("35=5|34=2|58=hunter2 is wrong", "35=5|34=2|58=*** is wrong"),
        ("35=B|34=2|95=4|96=news|1554=x", "35=B|34=2|95=4|96=news|1554=x"),
    ],
)
def test_secrets_are_masked_and_the_message_stays_whole(given, kept):
    (message,) = masked(framed(given))
    assert message.raw == framed(kept)
    assert "secret" not in repr(message)


@pytest.mark.parametrize("damage", [(b"8=FIX", b"8=FAX"), (b"108=30", b"108=31"), (b"108=30", b"108=3000")])
def test_a_garbled_logon_is_masked_wherever_the_socket_cuts_it(damage):
    raw = framed("35=A|34=1|108=30|554=QQQQQQQQQQ|925=QQQ|58=kept").replace(*damage)
    for cut in range(len(raw)):
        assert b"".join(frame.raw for frame in masked(raw[:cut], raw[cut:])) == raw.replace(b"Q", b"*")


def test_extra_fields_go_on_our_logon_whoever_dials_but_their_password_never_does():
    extra = ((8013, "Y"), (1137, "7"))
    venue = VenueSettings("b", "xledger", "A", "B", Address("h", 1), password=Secret("x"), extra_logon_fields=extra)
    assert with_logon_fields(framed("35=A|34=1|1137=9"), venue.logon_fields) == framed("35=A|34=1|8013=Y|1137=7")
