"""The issuer and its state, from the title of a wire or a notice."""

import re
from collections.abc import Sequence

from desk.sheets.states import STATES, state_code


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.MULTILINE)


_ISSUER_LABEL = _pattern(r"^issuer(?: name)?(?: ?:|  |[,;|])[ ,;|]{0,9}(\S[^\n]{0,150})")
_ISSUER_WORD = _pattern(
    r"\b(?:city|county|town|township|village|borough|parish|state of|commonwealth|district|authority|agency|board"
    r"|university|college|schools?|isd|commission|corporation|department|bond bank|port of|regents|trustees)\b"
)
_SIZE = r"\$ ?[\d,.]{1,20}(?:mm?| million)?\*?"
_BEFORE_ISSUER = _pattern(
    rf"^(?:(?:re|fwd?|subject)(?::|  ) {{0,2}}){{0,4}}(?:[^:$]{{0,40}}: ?(?=\$))?(?:{_SIZE})? {{0,2}}"
)
_ONLY_A_SIZE = _pattern(rf"(?:re: {{0,2}})?{_SIZE}")
# Where the name of the bonds begins.
_ISSUE = _pattern(
    r"\W*\b(?:general obligation|(?:un)?limited tax|g\.?o\.?(?= )|revenue|refunding|bonds|notes|series|certificates"
    r"|taxable|tax-exempt)\b.*"
)
_NO_NAME = _pattern(
    r":|\b(?:is|are|will|shall|may be|may redeem|can|reserves|has|have|we)\b|^\(.*\)$|notice of|official statement"
)
_UNFINISHED = _pattern(r"(?:\b(?:of|the|and|for)|&)$")
_NAME = "|".join(sorted(STATES.values(), key=len, reverse=True))
# Colorado River and Virginia Beach are places, which may be in any state.
_PLACE = r"(?! (?:county|city|parish|township|river|valley|bend|beach|lake|falls|park|heights|springs|suburban|metro))"
_STATE_LABEL = _pattern(r"\bstate(?: ?:|  )[ :,;|\"=-]{0,9}([a-z]{2,20}(?: [a-z]{2,20}){0,2})")
_ONLY_A_STATE = _pattern(rf"^\(?(?:(?:state|commonwealth) of )?({_NAME})\)?$")
_AFTER_A_PLACE = (
    _pattern(rf"(?:[,(] {{0,3}}|  |(?:state|commonwealth) of )({_NAME})\b{_PLACE}"),
    _pattern(r"(?:, {0,3}|\(|  )([a-z]{2})(?:\)|$)"),
)
_IN_A_NAME = (
    _pattern(rf"\b(?:university of|city of(?= new york)) ({_NAME})\b"),
    _pattern(rf"^(?:the )?(new york(?= city)|(?:{_NAME})\b{_PLACE})"),
)
# As the trade press writes them, without their full stops.
_ABBREVIATIONS = dict(
    pair.split(":")
    for pair in re.findall(
        r"\S+",
        "Ala:AL Ariz:AZ Ark:AR Calif:CA Colo:CO Conn:CT Del:DE Fla:FL Ga:GA Ill:IL Ind:IN Kan:KS Ky:KY La:LA Md:MD "
        "Mass:MA Mich:MI Minn:MN Miss:MS Mo:MO Mont:MT Neb:NE Nev:NV Nh:NH Nj:NJ Nm:NM Ny:NY Nc:NC Nd:ND Okla:OK "
        "Ore:OR Pa:PA Ri:RI Sc:SC Sd:SD Tenn:TN Tex:TX Vt:VT Va:VA Wash:WA Wva:WV Wis:WI Wyo:WY",
    )
)
_LOCATION = _pattern(rf"^\(.*\)$|(?:counties|county|parish)(?:,| )+(?:{_NAME})$")


def read_issuer(titles: Sequence[str], text: str) -> tuple[str, str]:
    """The issuer's name and its state's postal code, each empty if it is not given. Wide gaps are two spaces."""
    labelled = _ISSUER_LABEL.search(text)
    name, after = (labelled[1].strip(' "'), "") if labelled else _from_titles(titles)
    named = _STATE_LABEL.findall(text)[:1]
    for pattern in _AFTER_A_PLACE:
        named += reversed(pattern.findall(name))
    named += [_ABBREVIATIONS.get(re.split(",|  ", name)[-1].replace(".", "").strip().title(), "")]
    named += _ONLY_A_STATE.findall("\n".join(titles)) + _AFTER_A_PLACE[0].findall(after)
    for pattern in _IN_A_NAME:
        named += pattern.findall(name)
    return name.replace("  ", ", "), next(filter(None, map(state_code, named)), "")


def _from_titles(titles: Sequence[str]) -> tuple[str, str]:
    """The name, which may run over several lines, and the line after it. A mail's subject is the last resort."""
    names = [_name_in(title) for title in titles]
    starts = [place for place, name in enumerate(names) if _ISSUER_WORD.search(name)]
    # A wire's name follows its size, whatever words it has.
    after_size = [place + 1 for place, title in enumerate(titles[:-1]) if _ONLY_A_SIZE.fullmatch(title)]
    starts.sort(key=lambda place: titles[place].lower().startswith("subject"))
    start = next((place for place in after_size[:1] if names[place] and not state_code(names[place])), None)
    if start is None or (starts and not _ISSUER_WORD.search(names[start]) and starts[0] != start + 1):
        start = starts[0] if starts else start
    if start is None:
        return "", ""
    end = start + 1
    while (
        end < len(titles) and not _ISSUE.search(titles[end - 1]) and _runs_on(names[end - 1], names[end], titles[end])
    ):
        end += 1
    return " ".join(names[start:end]), "".join(titles[end : end + 1])


def _name_in(title: str) -> str:
    name = _BEFORE_ISSUER.sub("", title).strip(' "#')
    if _NO_NAME.search(name):
        return ""
    if not (issue := _ISSUE.search(name)):
        return name
    # "School Building Bonds" names no issuer, but "Town of Ash, Maine General Obligation Bonds" does.
    before = name[: issue.start()]
    return before if len(before.split()) > 2 and _ISSUER_WORD.search(before) else ""


def _runs_on(above: str, name: str, title: str) -> bool:
    if not name or _ISSUE.search(title):
        return False
    if _UNFINISHED.search(above) or name.lower().startswith("of "):
        return True
    is_complete = bool(_AFTER_A_PLACE[0].search(above)) and ("," in above or "  " in above)
    return bool(_ISSUER_WORD.search(name)) and not (is_complete or _LOCATION.search(name) or _ONLY_A_STATE.match(name))
