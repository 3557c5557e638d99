import re


def shown(reply):
    """What a drawn form says it was drawn from, to be posted with it."""
    return {"shown": re.search(r'name="shown" value="([^"]+)"', reply.text)[1]}
