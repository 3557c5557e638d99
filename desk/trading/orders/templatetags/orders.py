from decimal import ROUND_HALF_UP, Decimal
from urllib.parse import urlencode

from django import template
from django.utils.html import format_html

from desk.common.numbers import amount
from desk.trading.orders import blotter, wording
from desk.trading.orders.exact import EXACT
from desk.trading.orders.tickets import WANTED_WHEN

register = template.Library()

DECIMALS_IN_FULL_SIZE = 8
# An average shows whichever of these gives more.
AVERAGE_DECIMALS, AVERAGE_DIGITS = 4, 6

register.filter("word", wording.word_for)
register.filter("option", wording.option_for)
register.filter("label", wording.label_of)
register.filter("marks", wording.marks_of)
register.filter("query", urlencode)


@register.filter
def net(quantity: Decimal) -> str:
    return f"{'Long' if quantity > 0 else 'Short'} {amount(quantity.copy_abs())}" if quantity else "Flat"


@register.filter
def foldable(number: str) -> str:
    """Every decimal shows, but the last ones may go on a second line, so that they push no column out of view."""
    if (point := number.find(".")) < 0 or len(number) <= (fold := point + 1 + DECIMALS_IN_FULL_SIZE):
        return number
    return format_html("{}<wbr><small>{}</small>", number[:fold], number[fold:])


@register.filter
def average(price: Decimal | None) -> str:
    """Rounded for a list, with the exact figure as its title."""
    if price is None:
        return "–"
    places = max(AVERAGE_DECIMALS, AVERAGE_DIGITS - 1 - price.adjusted())
    short = price.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, EXACT)
    shown = foldable(amount(short, 2))
    return shown if short == price else format_html('<span title="{}">{}</span>', amount(price), shown)


@register.filter
def wanted_when(name: str) -> tuple[str, tuple[str, ...]] | None:
    return WANTED_WHEN.get(name)


register.simple_tag(blotter.exchange_trading, name="orders_page")
