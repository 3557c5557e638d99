import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from tests.support.peer import PATIENCE_SECONDS, framed

OURS = 'tls_cert = "desk.pem"\ntls_key = "desk.key"\n'
MUTUAL = OURS + 'tls_ca = "ca.pem"\n'


def test_a_handshake_that_stalls_holds_up_no_other(porch):
    porch.open(beta=OURS)
    porch.call().sendall(b"\x16\x03\x01\x02\x00\x01")
    assert porch.log_on(porch.call_with_tls()).venue == "beta"


def test_a_venue_that_differs_about_tls_is_named_in_the_log(porch, caplog):
    porch.open(beta=OURS)
    porch.call().sendall(framed("35=A|34=1|49=beta|56=DESK"))
    porch.until(lambda: "does not speak TLS" in caplog.text)
    assert porch.visits == []


def test_tls_at_a_plain_port_is_named_in_the_log(porch, caplog):
    porch.open(beta="")
    with pytest.raises(OSError, match=r"EOF|reset"):
        porch.call_with_tls()
    assert "it speaks TLS" in caplog.text


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_old_tls_is_refused(porch, caplog):
    porch.open(beta=OURS)
    context = ssl.create_default_context(cafile=porch.folder / "ca.pem")
    context.set_ciphers("ALL:@SECLEVEL=0")
    context.minimum_version = context.maximum_version = ssl.TLSVersion.TLSv1_1
    link = porch.keep(context.wrap_socket(porch.call(), server_hostname="desk.test", do_handshake_on_connect=False))
    link.setblocking(False)
    with suppress(ssl.SSLWantReadError):
        link.do_handshake()
    assert "nothing from TLS 1.2 on" in porch.until(lambda: caplog.text)


@pytest.mark.parametrize(
    ("shown", "cause"),
    [(None, "showed no certificate"), ("forged", "certificate was refused"), ("other", "is not for Venue.test")],
)
def test_a_venue_must_show_its_own_certificate_even_on_a_shared_port(porch, caplog, shown, cause):
    porch.open(beta=MUTUAL + 'tls_name = "Venue.test"', gamma=MUTUAL)
    assert porch.log_on(porch.call_with_tls(shown)) is None
    assert cause in caplog.text
    assert porch.log_on(porch.call_with_tls("venue")).venue == "beta"
    assert porch.log_on(porch.call_with_tls("other"), "gamma").venue == "gamma"


def test_more_than_the_buffers_hold_arrives_whole_in_both_directions(porch):
    porch.open(beta=OURS)
    ours = porch.log_on(theirs := porch.call_with_tls()).connection
    ours.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 65536)
    sent = [framed(f"35=j|34={number}|58={'x' * size}") for number, size in enumerate([5, 900_000, 70_000, 5], 2)]
    for raw in sent:
        ours.write(raw)
    ours.flush()
    assert ours.has_unwritten
    theirs.settimeout(PATIENCE_SECONDS)
    frames = []

    def echo_and_hang_up():
        with theirs, theirs.makefile("rb") as stream:
            theirs.sendall(stream.read(sum(map(len, sent))))

    def moved():
        ours.flush()
        frames.extend(ours.read())
        assert ours.socket.pending() == 0
        return ours.lost

    with ThreadPoolExecutor() as threads:
        threads.submit(echo_and_hang_up)
        assert porch.until(moved) == "The venue closed the connection"
    assert [frame.raw for frame in frames] == sent


@pytest.mark.parametrize(
    ("keys", "shown", "cause"),
    [
        (MUTUAL + 'tls_name = "venue.test"', "venue", ""),
        (MUTUAL + 'tls_name = "venue.test"', "forged", "unable to get local issuer"),
        (MUTUAL + 'tls_name = "venue.test"', "other", "Hostname mismatch"),
        (MUTUAL, "venue", "IP address mismatch"),
        ('tls = true\ntls_name = "venue.test"', "venue", "self-signed certificate in"),
    ],
)
def test_a_dialled_venue_is_verified_and_shown_our_certificate(porch, keys, shown, cause):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=porch.folder / "ca.pem")
    context.load_cert_chain(porch.folder / f"{shown}.pem", porch.folder / f"{shown}.key")
    context.verify_mode = ssl.CERT_REQUIRED
    listener = porch.keep(socket.create_server(("127.0.0.1", porch.port)))
    porch.open("connect", beta=keys)
    porch.turn()
    with suppress(OSError):
        theirs = porch.keep(context.wrap_socket(listener.accept()[0], server_side=True))
    porch.until(lambda: porch.visits or porch.door.dial_errors)
    if cause:
        assert cause in porch.door.dial_errors["beta"]
    else:
        assert theirs.getpeercert()["subjectAltName"] == (("DNS", "desk.test"),)
