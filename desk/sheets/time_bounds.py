"""One end of a search by time, as a person types it."""

import re
from datetime import date, datetime, time, timedelta

from desk.common.words import quoted
from desk.sheets.cells import read_date
from desk.sheets.errors import BadCell

_TIME = re.compile(r"(?:(.*?),?[ T])?(\d\d?):(\d\d)(?::(\d\d))? ?([ap]m)?", re.IGNORECASE | re.ASCII)


def read_moment(text: str, *, today: date, end: bool = False) -> datetime:
    """A day, a time today, or both, with no zone. An end takes in the whole of its day, minute or second."""
    unreadable = BadCell(f"{quoted(text)} is not MM/DD/YYYY, HH:MM or both")
    day_text, start, length = text, time(), timedelta(days=1)
    if found := _TIME.fullmatch(text):
        day_text, hour = found[1] or today.isoformat(), int(found[2])
        if found[5]:
            hour = hour % 12 + 12 * (found[5].lower() == "pm") if hour <= 12 else -1
        try:
            start = time(hour, int(found[3]), int(found[4] or 0))
        except ValueError:
            raise unreadable from None
        length = timedelta(seconds=1 if found[4] else 60)
    # A sheet's date may carry a time, which is dropped. Here it would be ignored in silence.
    if ":" in day_text or not (day := read_date(day_text)):
        raise unreadable
    return datetime.combine(day, start) + length * end
