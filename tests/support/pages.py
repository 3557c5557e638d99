"""Pages without the line breaks of their templates, so that a test can look for a sentence or a tag as it reads."""

import re

_BLOCK = r"(?:p|div|t[dhr]|d[dt]|li|h\d|option|button|label)\b"
_TEXTAREA_OR_SPACE = re.compile(r"(<textarea.*?</textarea>)|\s+", re.DOTALL)
_AROUND_BLOCKS = re.compile(rf" ?(</?{_BLOCK}[^>]*>) ?")


def squeezed(markup):
    return _AROUND_BLOCKS.sub(r"\1", _TEXTAREA_OR_SPACE.sub(lambda found: found[1] or " ", markup))


def squeeze_pages(get_response):
    def middleware(request):
        response = get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            response.content = squeezed(response.content.decode())
        return response

    return middleware
