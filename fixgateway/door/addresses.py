"""The addresses that a venue may come from."""

from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_interface, ip_network

from fixgateway.door.errors import BadSetup

Host = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network

_MAPPED_PREFIX = 96
_SITE_PREFIX = 64


def read_host(text: str) -> Host:
    host = ip_address(text.partition("%")[0])
    return (host.ipv4_mapped or host) if isinstance(host, IPv6Address) else host


def read_network(text: str) -> Network:
    try:
        given = ip_interface(text.strip())
    except ValueError:
        raise BadSetup(f'allow {text!r} is not an IP address or a range such as "192.0.2.0/24"') from None
    network = given.network
    if int(given.ip) != int(network.network_address):
        raise BadSetup(f'allow {text!r} is neither one address nor a range; write "{given.ip}" or "{network}"')
    if isinstance(network, IPv6Network) and (mapped := network.network_address.ipv4_mapped):
        return IPv4Network((mapped, network.prefixlen - _MAPPED_PREFIX))
    return network


def origin_of(host: Host) -> str:
    """Who a flood is counted against. One IPv6 machine commonly has a whole /64 to choose from."""
    return str(ip_network((host, _SITE_PREFIX), strict=False) if host.version == 6 else host)
