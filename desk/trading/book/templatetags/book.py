from datetime import datetime

from django import template
from django.utils.html import format_html_join

from desk.common.numbers import plain
from desk.trading.book.display.status_label import StatusLabel, quote_label
from desk.trading.book.messages import Redemption
from desk.trading.book.models import Quote
from desk.trading.book.typed_calls import read_calls

register = template.Library()


@register.simple_tag
def quote_status(quote: Quote, now: datetime) -> str:
    return pill(quote_label(quote, now))


@register.simple_tag
def pill(found: StatusLabel) -> str:
    parts = ((f"pill {found.tone}", found.text), ("tag", found.call), ("why", found.detail))
    return format_html_join(" ", '<span class="{}">{}</span>', [(style, text) for style, text in parts if text])


@register.filter
def redemption(event: Redemption) -> str:
    kind = "" if event.kind == "call" else f"{event.kind.capitalize()} "
    when = f"{event.date:%m/%d/%y}" if event.date else "date unknown"
    return f"{kind}{when}" + ("" if event.price is None else f" at {plain(event.price)}")


@register.filter
def first_call(typed_calls: str) -> str:
    if not (calls := read_calls(typed_calls)):
        return "None"
    more = f" +{len(calls) - 1}" if calls[1:] else ""
    return f"{calls[0].date:%m/%d/%y} at {calls[0].price}{more}"
