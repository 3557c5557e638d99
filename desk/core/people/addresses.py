"""Where a request came from. A trusted proxy's X-Forwarded-For has been applied by then: see desk/site/asgi.py."""

from ipaddress import IPv6Address, ip_address, ip_network

from django.http import HttpRequest
from django.http.request import split_domain_port

UNKNOWN = "0.0.0.0"
PROXY_HEADERS = ("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP")


def address_of(request: HttpRequest) -> str:
    return counted_as(request.META.get("REMOTE_ADDR", ""))


def is_from_this_machine(request: HttpRequest) -> bool:
    """Sent to loopback by a program here, and not passed on by a proxy."""
    return (
        ip_address(address_of(request)).is_loopback
        and split_domain_port(request.get_host())[0] in ("127.0.0.1", "localhost", "[::1]")
        and not any(name in request.headers for name in PROXY_HEADERS)
    )


def counted_as(host: str) -> str:
    """An IPv6 client counts as its /64, since it can pick any address in that."""
    try:
        address = ip_address(host)
    except ValueError:
        return UNKNOWN
    if isinstance(address, IPv6Address) and not address.is_loopback:
        return str(address.ipv4_mapped or ip_network((int(address), 64), strict=False).network_address)
    return str(address)
