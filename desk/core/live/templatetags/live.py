from django import template
from django.utils.html import format_html

from desk.core.live import regions

register = template.Library()


@register.simple_tag(takes_context=True)
def live(context: template.Context, name: str, argument: object = "") -> str:
    """A region as it is now, marked so that static/js/live.js keeps it so."""
    reading = vars(context).setdefault("reading", regions.Reading())  # one for the whole page
    snapshot = reading.snapshot(f"{name}.{argument}" if argument else name)
    return format_html('<div data-topic="{topic}" data-version="{version}">{html}</div>', **snapshot)
