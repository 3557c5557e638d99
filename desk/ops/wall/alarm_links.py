"""The pages on which each kind of alarm is dealt with."""

import re
from enum import Enum
from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Alarm
from desk.trading.book.models import Deal

# An alarm's line about an order begins with `Order.name`.
_ORDER = re.compile(r"^Order (\d{1,18}) \(", re.MULTILINE | re.ASCII)


class PageLink(NamedTuple):
    text: str
    address: str
    admins_only: bool = False


class Page(Enum):
    """The link's text, the route's name, and any query."""

    TELEPHONE = "Telephone sheet", "telephone", ""
    CONSOLE = "Console", "console", ""
    JOURNAL = "Journal", "journal", ""
    FAILED = "Failed messages", "journal", "failed=on"
    EXECUTIONS = "Executions", "blotter", "show=executions"
    REVIEW = "Review", "review", ""
    CONFIRMATIONS = "Confirmations", "confirmations", ""
    RECONCILIATION = "Reconciliation", "reconciliation", ""
    ORDERS = "Orders", "orders", ""
    SERVER = "Server", "server", ""


_BY_VENUE = (Page.TELEPHONE, Page.JOURNAL, Page.FAILED)

# An alarm also links to its deal, and to each order that it names.
PAGES: dict[Kind, tuple[Page, ...]] = {
    Kind.UNSENT: (Page.TELEPHONE,),
    Kind.UNANSWERED: (Page.TELEPHONE,),
    Kind.CANCEL_UNPROVEN: (Page.TELEPHONE,),
    Kind.CANCEL_REFUSED: (Page.TELEPHONE,),
    Kind.BOTH_BINDING: (Page.TELEPHONE,),
    Kind.NO_ORDER_LEFT: (),
    Kind.OUTCOME_UNKNOWN: (Page.TELEPHONE, Page.CONSOLE),
    Kind.QUOTE_UNVERIFIED: (Page.TELEPHONE,),
    Kind.NOT_GIVEN: (Page.TELEPHONE,),
    Kind.NO_ALLOTMENT: (Page.TELEPHONE,),
    Kind.UNMATCHED: (Page.REVIEW, Page.EXECUTIONS),
    Kind.LINK_DOWN: (Page.TELEPHONE, Page.CONSOLE),
    Kind.LINK_SILENT: (Page.TELEPHONE, Page.CONSOLE),
    Kind.CLOCK_SKEW: (Page.CONSOLE,),
    Kind.MESSAGE_FAILED: (Page.FAILED,),
    Kind.MESSAGES_WAITING: (Page.SERVER, Page.JOURNAL),
    Kind.NO_EXECUTION: (Page.EXECUTIONS,),
    Kind.ALLOCATION_UNANSWERED: (Page.CONFIRMATIONS,),
    Kind.ALLOCATION_DISPUTED: (Page.CONFIRMATIONS,),
    Kind.ALLOCATION_CHANGED: (Page.REVIEW, Page.EXECUTIONS),
    Kind.UNMATCHED_CONFIRMATION: (Page.CONFIRMATIONS,),
    Kind.ORDER_UNVERIFIED: (Page.ORDERS, Page.TELEPHONE),
    Kind.LOW_DISK: (Page.SERVER,),
    Kind.DELIVERY_FAILED: (Page.SERVER,),
    Kind.PROVIDER_DOWN: (Page.SERVER,),
    Kind.TEST: (Page.SERVER,),
    Kind.HIT_NOT_LIVE: (Page.JOURNAL,),
    Kind.TERMS_CHANGED: (),
    Kind.POSTPONED: (),
    Kind.REQUESTED_AGAIN: (),
    Kind.MESSAGE_REJECTED: (Page.JOURNAL,),
    Kind.REPEAT_DIFFERS: (Page.JOURNAL, Page.EXECUTIONS),
    Kind.FILL_CANCELLED: (Page.REVIEW, Page.EXECUTIONS),
    Kind.ALLOCATION_WITHDRAWN: (Page.REVIEW, Page.EXECUTIONS),
    Kind.UNKNOWN_QUOTE: (Page.JOURNAL,),
    Kind.ODD_MESSAGE: (Page.JOURNAL,),
    Kind.ORDER_UNSENT: (Page.ORDERS,),
    Kind.ORDER_CANCEL_REFUSED: (Page.ORDERS, Page.TELEPHONE),
    Kind.ORDER_REOPENED: (Page.ORDERS,),
    Kind.UNKNOWN_ORDER: (Page.JOURNAL, Page.ORDERS),
    Kind.FILLS_DIFFER: (Page.ORDERS,),
    Kind.TRADE_CHANGED: (Page.ORDERS,),
    Kind.TRADES_DIFFER: (Page.RECONCILIATION,),
    Kind.RESTORED: (Page.CONSOLE, Page.RECONCILIATION),
    Kind.GATEWAY_LOST: (Page.CONSOLE,),
    Kind.TELEPHONE_DIFFERS: (Page.TELEPHONE,),
    Kind.SESSION_FAULT: (Page.CONSOLE, Page.JOURNAL),
}


def links_of(alarm: Alarm, deal: Deal | None) -> list[PageLink]:
    about, _, name = alarm.subject.partition(":")
    venue = deal.venue.name if deal else name if about == "venue" else ""
    links = [PageLink("Deal", reverse("deal", args=[deal.pk]))] if deal else []
    if about == "venue":
        orders = dict.fromkeys(_ORDER.findall(alarm.text))
        links += [PageLink(f"Order {number}", reverse("direct-order", args=[number])) for number in orders]
    return links + [_link(page, venue) for page in PAGES[Kind(alarm.kind)]]


def _link(page: Page, venue: str) -> PageLink:
    text, route, query = page.value
    of_venue = urlencode({"venue": venue}) if venue and page in _BY_VENUE else ""
    address = f"{reverse(route)}?{'&'.join(filter(None, [query, of_venue]))}".removesuffix("?")
    return PageLink(text, address, admins_only=page == Page.REVIEW)
