"""Where a request came from. A trusted proxy's X-Forwarded-For has been applied by then: see desk/site/asgi.py."""

from ipaddress import IPv6Address, ip_address, ip_network

from django.http import HttpRequest

UNKNOWN = "0.0.0.0"


def address_of(request: HttpRequest) -> str:
    return counted_as(request.META.get("REMOTE_ADDR", ""))


def counted_as(host: str) -> str:
    """An IPv6 client counts as its /64, since it can pick any address in that."""
    try:
        address = ip_address(host)
    except ValueError:
        return UNKNOWN
    if isinstance(address, IPv6Address) and not address.is_loopback:
        return str(address.ipv4_mapped or ip_network((int(address), 64), strict=False).network_address)
    return str(address)
