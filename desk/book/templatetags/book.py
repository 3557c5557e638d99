from datetime import datetime

from django import template
from django.utils.html import format_html

from desk.book.messages import Redemption
from desk.book.models import Quote
from desk.book.standing import standing_of
from desk.common.numbers import plain

register = template.Library()


@register.simple_tag
def standing(quote: Quote, now: datetime) -> str:
    found = standing_of(quote, now)
    pill = format_html('<span class="pill {}">{}</span>', found.tone, found.text)
    return format_html('{} <span class="why">{}</span>', pill, found.detail) if found.detail else pill


@register.filter
def redemption(event: Redemption) -> str:
    kind = "" if event.kind == "call" else f"{event.kind.capitalize()} "
    when = f"{event.date:%m/%d/%y}" if event.date else "date unknown"
    return f"{kind}{when}" + ("" if event.price is None else f" at {plain(event.price)}")
