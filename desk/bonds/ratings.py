"""Long-term ratings on one scale, whichever agency gave them."""

import re

# Best first. Fitch and Kroll write theirs as S&P does.
GRADES = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D".split()  # noqa: SIM905
_MOODYS = "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA".split()  # noqa: SIM905
_NOTCHES = {grade: notch for scale in (GRADES, _MOODYS) for notch, grade in enumerate(scale)}
# Whole words only, so that the A of a note's A-1+ is no grade.
_WORD = re.compile(r"[\w&'’+-]+")
_NOT_RATED = re.compile(r"\bN/A\b")


def notch_of(grade: str) -> int | None:
    """0 is AAA, and each step down adds one. None if it is no long-term grade."""
    return _NOTCHES.get(_plain(grade))


def lowest_notch(ratings: str) -> int | None:
    """Of text such as "Aa2 / AA-". None if it has no long-term grade."""
    words = _WORD.findall(_NOT_RATED.sub("", _plain(ratings)))
    return max((notch for word in words if (notch := notch_of(word)) is not None), default=None)


def _plain(text: str) -> str:
    return text.upper().replace("−", "-").replace("–", "-")
