from django import template
from django.utils.html import format_html

from desk.live import regions

register = template.Library()


@register.simple_tag
def live(name: str, argument: object = "") -> str:
    """A region as it is now, marked so that static/js/live.js keeps it so."""
    snapshot = regions.snapshot(f"{name}.{argument}" if argument else name)
    return format_html('<div data-topic="{topic}" data-version="{version}">{html}</div>', **snapshot)
