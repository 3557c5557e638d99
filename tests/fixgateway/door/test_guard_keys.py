from ipaddress import ip_network

import pytest
from cryptography.hazmat.primitives import serialization
from hypothesis import given, settings
from hypothesis import strategies as st

from fixgateway.door.addresses import origin_of, read_host
from fixgateway.door.tls import Tls
from fixgateway.door.venues_file import BadSetup, read_venues

LISTEN = '[venue.beta]\nprofile = "xledger"\nour_comp_id = "DESK"\nlisten = "127.0.0.1:9878"\n'
CONNECT = LISTEN.replace("listen", "connect")
OURS = 'tls_cert = "desk.pem"\ntls_key = "desk.key"\n'
FULL = f'{LISTEN}{OURS}tls_ca = "ca.pem"\ntls_name = "venue.test"\nallow = ["192.0.2.7", "2001:db8::/32"]\n'
FULL += 'username = "ann"\npassword_file = "password.txt"\nmax_message_bytes = 65536\nlogon_seconds = 5\n'


@pytest.fixture(scope="module")
def read(certificates):
    key = serialization.load_pem_private_key((certificates / "desk.key").read_bytes(), None)
    lock = serialization.BestAvailableEncryption(b"hunter2")
    locked = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)
    (certificates / "locked.key").write_bytes(locked)
    (certificates / "password.txt").write_text("hunter2\r\n", "utf-16")
    (certificates / "two-lines.txt").write_text("hunter2\nhunter2\n")

    def from_text(text):
        (certificates / "venues.toml").write_text(text)
        return read_venues(certificates / "venues.toml")

    return from_text


def test_paths_start_at_the_venues_file(read, certificates):
    (venue,) = read(FULL)
    assert venue.tls == Tls(certificates / "desk.pem", certificates / "desk.key", certificates / "ca.pem")
    assert venue.allow == (ip_network("192.0.2.7/32"), ip_network("2001:db8::/32"))
    assert (venue.max_message_bytes, venue.logon_seconds) == (65536, 5)


def test_addresses_match_in_either_family_and_a_flood_is_counted_by_site(read):
    (venue,) = read(FULL)
    hosts = ["192.0.2.7", "::ffff:192.0.2.7", "2001:db8::1%eth0", "192.0.2.8", "2001:db9::1", "::192.0.2.7"]
    assert [venue.allows(read_host(host)) for host in hosts] == [True, True, True, False, False, False]
    assert origin_of(read_host("2001:db8::1:2")) == "2001:db8::/64"


@pytest.mark.parametrize("key", ['password = "hunter2"', 'password_env = "FIX_PW"', 'password_file = "password.txt"'])
def test_a_password_comes_from_one_of_three_places_and_is_never_shown(read, monkeypatch, key):
    monkeypatch.setenv("FIX_PW", "hunter2")
    (venue,) = read(LISTEN + key)
    assert venue.password.text == "hunter2"
    assert "hunter2" not in f"{venue!r} {venue.password}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LISTEN + 'allow = "192.0.2.7"', "allow must be a list"),
        (LISTEN + "allow = []", "allow is empty"),
        (LISTEN + "allow = [7]", "must be text"),
        (LISTEN + 'allow = ["venue.test"]', "'venue.test' is not an IP address"),
        (LISTEN + 'allow = ["192.0.2.7/24"]', 'write "192.0.2.7" or "192.0.2.0/24"'),
        (CONNECT + 'allow = ["192.0.2.7"]', "allow goes with listen"),
        (LISTEN + "tls = true", "tls_cert is missing"),
        (CONNECT + 'tls_key = "desk.key"', "tls_cert is missing"),
        (LISTEN + OURS + "tls = false", "tls_cert is given, but tls is false"),
        (LISTEN + 'tls_cert = "desk.pem"', "no private key in PEM form; give tls_key"),
        (LISTEN + 'tls_cert = "desk.key"', r"tls_cert .*desk\.key holds no certificate"),
        (LISTEN + 'tls_cert = "."', "is not a file"),
        (LISTEN + r'tls_cert = "C:\certs\desk.pem"', "single quotes"),
        (LISTEN + OURS.replace("desk.key", "gone.key"), r"cannot read tls_key .*gone\.key: No such file"),
        (LISTEN + OURS.replace("desk.key", "other.key"), "is not that of the first certificate"),
        (LISTEN + OURS.replace("desk.key", "locked.key"), "has a passphrase"),
        (LISTEN + OURS.replace("desk.key", "-----BEGIN hunter2"), "tls_key must be the path"),
        (LISTEN + OURS + 'tls_ca = "gone.pem"', "cannot read tls_ca"),
        (LISTEN + OURS + 'tls_name = "venue.test"', "tls_name needs tls_ca"),
        (CONNECT + 'tls_name = "a..b"', "not a host name"),
        (LISTEN + OURS + LISTEN.replace("beta", "b").replace("DESK", "D"), "both listen on 127.0.0.1:9878"),
        (LISTEN + 'password = "hunter2"\npassword_env = "X"', "either password or password_env"),
        (LISTEN + "password = hunter2", "not valid TOML.*line 5"),
        (LISTEN + 'password = ["hunter2"]', "password must be text"),
        (LISTEN + 'password = ""', "password is empty"),
        (LISTEN + 'password = "hunter2 "', "ends with a space"),
        (LISTEN + r'password = "hunter2\u0001"', "printable"),
        (LISTEN + 'password_env = "hunter2"', "is not set"),
        (LISTEN + 'password_file = "hunter2"', "cannot read password_file: No such file"),
        (LISTEN + 'password_file = "two-lines.txt"', "one line"),
        (CONNECT.replace("127", "ann:hunter2@127"), "credentials go in username and password"),
        (LISTEN + "max_message_bytes = 4", "from 4096 to 16777216 bytes"),
        (LISTEN + "logon_seconds = 0", "from 1 to 300 seconds"),
        pytest.param(LISTEN + "heartbeat = " + "9" * 5000, "thousands of digits", id="digits"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it_and_shows_no_secret(read, text, cause):
    with pytest.raises(BadSetup, match=cause) as raised:
        read(text)
    assert "\n" not in str(raised.value)
    assert "hunter2" not in str(raised.value)


PIECES = [*"\"'[]{}=.,:/%~#\n\\", r"\u0000", r"\n", "true", "::ffff:", "9" * 30, "x" * 300, "٣", "1979-05-27", "venue"]
KEYS = ["connect", "tls", "allow", "password", "password_env", "password_file", "heartbeat", "tls_name", '""']
junk = st.lists(st.sampled_from(PIECES) | st.text(st.characters(codec="utf-8"), max_size=2), max_size=4).map("".join)
lines = st.builds(str.format, st.sampled_from(["{}={}", '{}="{}"', '{}=["{}"]']), st.sampled_from(KEYS), junk)
cuts = st.lists(st.tuples(st.integers(0, len(FULL)), st.integers(0, 9), junk), max_size=2)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.sampled_from([FULL, LISTEN, CONNECT]), cuts, st.lists(lines, max_size=2))
def test_a_damaged_file_is_read_or_refused_in_one_line(read, text, damage, more):
    for place, length, piece in damage:
        text = text[:place] + piece + text[place + length :]
    try:
        outcome = repr(read(text + "\n".join(more))[0])
    except BadSetup as error:
        outcome = str(error)
    assert len(outcome.splitlines()) == 1
