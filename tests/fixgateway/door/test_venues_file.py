import ssl

import pytest

from fixgateway.door.venues_file import Address, BadSetup, VenueSettings, read_venues

CLEAN = '# Café\n[venue.beta]\nprofile = "alphaledger"\nour_comp_id = "DESK"\nlisten = "127.0.0.1:9878"\n'
BETA = VenueSettings("beta", "alphaledger", "DESK", "ALPHALEDGERMARKETS", listen=Address("127.0.0.1", 9878))


@pytest.fixture
def read(tmp_path):
    def from_content(content):
        path = tmp_path / "venues.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_venues(path)

    return from_content


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_an_editor_saved_it(read, encoding, line_end):
    assert read(CLEAN.replace("\n", line_end).encode(encoding)) == [BETA]


def test_each_profile_has_its_production_comp_id_as_the_default(read):
    second = '[venue.x]\nprofile = "xledger"\nour_comp_id = "DESK"\nconnect = "[::1]:9000"\npost_trade = true\n'
    assert read(CLEAN + second)[1] == VenueSettings(
        "x", "xledger", "DESK", "XLEDGERMARKETS", connect=Address("::1", 9000), post_trade=True
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "names no venue"),
        (CLEAN.replace("venue.beta", "venues.beta"), "'venues' is not expected"),
        (CLEAN.replace("venue.beta", "venue"), "names no venue"),
        (CLEAN.replace("listen", "listne"), "venue 'beta': 'listne' is not a setting; did you mean 'listen'"),
        (CLEAN.replace('"alphaledger"', '"Alphaledger"'), "did you mean 'alphaledger'"),
        (CLEAN.replace('our_comp_id = "DESK"\n', ""), "our_comp_id is missing"),
        (CLEAN.replace('"DESK"', '"DE\\u0001SK"'), "our_comp_id .* ASCII"),
        (CLEAN.replace('"DESK"', "“DESK”"), "line 4.*straight quotes"),
        (CLEAN.replace('"127.0.0.1:9878"', "9878"), "listen must be text"),
        (CLEAN.replace("9878", "98780"), "port from 1 to 65535"),
        (CLEAN + 'connect = "host:1"', "not both"),
        (CLEAN + 'post_trade = "yes"', "post_trade must be true or false"),
        (CLEAN + "heartbeat = 0", "heartbeat must be from 1"),
        (CLEAN + CLEAN.replace("beta", "twin"), "'beta' and 'twin' have the same"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(read, content, cause):
    with pytest.raises(BadSetup, match=cause) as raised:
        read(content)
    assert "\n" not in str(raised.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(BadSetup, match=r"nowhere\.toml: No such file"):
        read_venues(tmp_path / "nowhere.toml")


OUR_CERTIFICATE = 'tls_cert = "{0}/desk.pem"\ntls_key = "{0}/desk.key"\n'


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]", "192.0.2.7", "fix.example.test", "localhost.example.test"])
@pytest.mark.parametrize("keys", ["", 'username = "beta"', 'allow = ["0.0.0.0/0"]', "private_line = false"])
def test_an_unguarded_port_off_loopback_is_refused_with_what_to_set(read, host, keys):
    with pytest.raises(BadSetup, match=r"'beta': anyone who can reach .* allow .* password, or TLS .* private_line"):
        read(CLEAN.replace("127.0.0.1", host) + keys)


@pytest.mark.parametrize(
    ("host", "keys"),
    [
        *((host, "") for host in ("127.0.0.2", "[::1]", "localhost")),
        *(("0.0.0.0", keys) for keys in ('allow = ["192.0.2.7"]', 'password = "x"', "private_line = true")),
        ("0.0.0.0", OUR_CERTIFICATE + 'tls_ca = "{0}/ca.pem"'),
    ],
)
def test_loopback_any_guard_or_a_private_line_will_do(read, certificates, host, keys):
    assert read(CLEAN.replace("127.0.0.1", host) + keys.format(certificates))[0].listen.port == 9878


def test_tls_that_asks_the_venue_for_no_certificate_guards_nothing(read, certificates):
    with pytest.raises(BadSetup, match=r"anyone who can reach .* tls_ca"):
        read(CLEAN.replace("127.0.0.1", "0.0.0.0") + OUR_CERTIFICATE.format(certificates))


def test_dialling_off_loopback_needs_tls_or_a_private_line(read):
    dialled = CLEAN.replace("listen", "connect").replace("127.0.0.1", "fix.example.test")
    for keys in ("", 'password = "x"', "tls = false"):
        with pytest.raises(BadSetup, match="unencrypted; set tls = true, or set private_line = true"):
            read(dialled + keys)
    assert read(dialled + "private_line = true")[0].tls is None
    context = read(dialled + "tls = true")[0].tls.context(listening=False)
    assert (context.verify_mode, context.check_hostname) == (ssl.CERT_REQUIRED, True)
