from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django import template
from django.utils.html import format_html_join

from desk.trading.book.display.status_label import StatusLabel, quote_label
from desk.trading.book.models import Quote
from desk.trading.book.valuation import price_at

register = template.Library()


@register.simple_tag
def quote_status(quote: Quote, now: datetime) -> str:
    return pill(quote_label(quote, now))


@register.simple_tag
def pill(found: StatusLabel) -> str:
    parts = ((f"pill {found.tone}", found.text), ("tag", found.call), ("why", found.detail))
    return format_html_join(" ", '<span class="{}">{}</span>', [(style, text) for style, text in parts if text])


@register.filter
def price(quote: Quote) -> Decimal | None:
    return price_at(quote.maturity, quote.bid_yield)


@register.filter
def listed_under(lists: Mapping[object, list[object]], key: object) -> list[object]:
    return lists.get(key, [])
