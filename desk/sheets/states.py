"""The states and territories that issue municipal bonds."""

_NAMES = """\
AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware,
DC District of Columbia, FL Florida, GA Georgia, GU Guam, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa,
KS Kansas, KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota,
MS Mississippi, MO Missouri, MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico,
NY New York, NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, PR Puerto Rico,
RI Rhode Island, SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VI Virgin Islands,
VA Virginia, WA Washington, WV West Virginia, WI Wisconsin, WY Wyoming, AS American Samoa,
MP Northern Mariana Islands"""

STATES = {entry.strip()[:2]: entry.strip()[3:] for entry in _NAMES.split(",")}
_CODES = {name.upper(): code for code, name in STATES.items()} | {code: code for code in STATES}


def state_code(text: str) -> str:
    """The postal code for a name or a code; empty for anything else."""
    return _CODES.get(" ".join(text.upper().split()), "")
