from django import template

from desk.site.navigation import pages_of

register = template.Library()
register.simple_tag(pages_of)
