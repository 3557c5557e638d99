from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html

from desk.common import local_time, numbers, stale, words

register = template.Library()


def _milliseconds(when: datetime) -> int:
    """A JavaScript timestamp."""
    return int(when.timestamp() * 1000)


def _or_dash(name: str, render: Callable[[Any], str]) -> None:
    register.filter(name, lambda value: "–" if value in (None, "") else render(value))


_or_dash("par", lambda value: numbers.amount(Decimal(value)))
_or_dash("money", lambda value: numbers.amount(Decimal(value), 2))
_or_dash("dollars", lambda value: numbers.amount(Decimal(round(value))))
_or_dash("signed", numbers.signed)
_or_dash("rate", lambda value: numbers.rate(Decimal(value)))
_or_dash("clock", local_time.clock_time)
_or_dash("span", words.span)
_or_dash("day", lambda value: value.strftime("%m/%d/%Y"))
register.filter("plain", lambda value: "" if value is None else numbers.plain(value))
register.filter("milliseconds", _milliseconds)
register.filter("counted", words.counted)


@register.simple_tag
def shown(facts: stale.Facts) -> str:
    """For a form in a live region. A dialog has this from dialog_end.html."""
    return format_html('<input type="hidden" name="{}" value="{}">', stale.FIELD, stale.seal(facts))


@register.simple_tag
def countdown(until: datetime) -> str:
    """Ticked by static/js/clock.js."""
    return format_html(
        '<time class="countdown" datetime="{}" data-until="{}"></time>',
        until.isoformat(),
        _milliseconds(until),
    )
