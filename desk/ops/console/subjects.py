"""The page for a subject such as `deal:12`."""

from contextlib import suppress
from dataclasses import dataclass

from django.urls import NoReverseMatch, reverse

_PAGES = {kind: kind for kind in ("deal", "quote", "execution", "allocation", "account")} | {"trade_list": "trade-list"}
_PAGES |= {"order": "direct-order", "user": "user-security"}
_SHARED_PAGES = {"venue": "console", "limits": "exposure", "curve": "curve", "group": "groups", "user": "users"}
_SHARED_PAGES |= {"halts": "halt", "order_limits": "order-limits", "gateways": "console"}


@dataclass(frozen=True)
class Link:
    text: str
    # Empty where there is no page.
    address: str = ""


def link_to(subject: str) -> Link:
    kind, _, key = subject.partition(":")
    text = f"{kind.replace('_', ' ').capitalize()} {key}".strip()
    if kind in _PAGES:
        with suppress(NoReverseMatch):
            return Link(text, reverse(_PAGES[kind], args=[key]))
    return Link(text, reverse(_SHARED_PAGES[kind]) if kind in _SHARED_PAGES else "")
