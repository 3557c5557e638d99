"""Reads the web's settings from the environment. The settings import this: no Django."""

import os
from ipaddress import ip_network

from desk.common.errors import Refusal


def read_rate(variable: str, *, default: int) -> int:
    text = os.environ.get(variable, "").strip() or str(default)
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise Refusal(f"{variable} must be a whole number of requests a second, from 1 up, not {text!r}.")
    return int(text)


def read_proxies(variable: str) -> list[str]:
    try:
        entries = (os.environ.get(variable) or "127.0.0.1,::1").replace(",", " ").split()
        return [str(ip_network(entry)) for entry in entries]
    except ValueError as error:
        raise Refusal(f"{variable} must list addresses or networks, such as 10.0.0.5,10.1.0.0/24: {error}.") from None
