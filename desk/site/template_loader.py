import re

from django.template import Origin
from django.template.loaders import filesystem


class Loader(filesystem.Loader):
    """Drops a template's indentation, which would otherwise be much of every page and push."""

    def get_contents(self, origin: Origin) -> str:
        return re.sub(r"\n\s+", "\n", super().get_contents(origin))
