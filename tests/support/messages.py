"""A venue's messages as text. Keywords such as `t223="4.00"` set a tag, and None leaves it out."""

import itertools
from datetime import UTC, datetime, timedelta

from tests.support.peer import fix_time

_serials = itertools.count(1)


def unique(prefix):
    return f"{prefix}{next(_serials):05}"


def from_now(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).replace(microsecond=0)


def _tags(defaults, changes):
    merged = defaults | {int(name[1:]): value for name, value in changes.items()}
    return "|".join(f"{tag}={value}" for tag, value in merged.items() if value is not None)


def instrument(security):
    return f"55=TOWN GO|48={security}|22=Y|454=1|455=FIGI-{security}|456=S"


def entry(security, due_in=None, *, groups="232=2|233=BANKQUAL|234=YES|233=TRDVAR|234=10", **changes):
    """One maturity of a request: 3%, due in an hour, firm for an hour."""
    times = {1914: fix_time(due_in or from_now(3600)), 1629: 60, 1916: 10}
    terms = _tags({460: 11, 167: "GO", 1946: 1, 223: "3.00", 537: 2, 54: 2, 63: 7, 692: 10} | times, changes)
    return "|".join(filter(None, [instrument(security), terms, groups]))


def request(request_id, *entries):
    return "|".join([f"35=R|131={request_id}|146={len(entries)}", *entries])


def execution(security, **changes):
    """A clean fill of 365,000 at 2.36. `security` is an instrument's fields."""
    exec_id = changes.get("t17") or unique("E")
    order = {37: f"O{exec_id}", 17: exec_id, 150: "F", 39: 2, 229: 20230516, 75: 20230517, 64: 20230525, 873: 20230525}
    bond = {541: 20260515, 223: "3.00", 1946: 1, 54: 2, 38: 365000, 14: 365000, 151: 0}
    money = {423: 1, 44: "101.826", 235: "ATISSUE", 236: "2.36", 381: "371664.90"}
    return f"35=8|{security}|{_tags(order | bond | money, changes)}"


# The bodies of the spec's samples, flaws and all.
SAMPLE_SECURITY = "55=BBG01GHWH782|48=ALMUSC000076CF9|22=Y|454=1|455=BBG01GHWH782|456=S"
SAMPLES = {
    "R": f"131=VqwBN9|146=1|{SAMPLE_SECURITY}|460=11|167=G0|1946=1|223=3.00|537=2|54=2|63=7|232=1|233=BANKQUAL|234=YES"
    "|735=1|695=A|692=10|1914=20230512-06:00:00.000|1629=60|1916=10",
    "AG": f"131=VqwBN9|658=10|146=1|{SAMPLE_SECURITY}",
    "S": f"131=VqwBN9|117=346658|537=2|{SAMPLE_SECURITY}|537=2|54=1|38=365000|632=2.36",
    "AI": "131=VqwBN9|117=346658|297=0",
    "Z": "131=VqwBN9|117=346658|298=5",
    "AJ": f"693=11243|694=1|131=VqwBN9|117=346658|11=Abk78942|{SAMPLE_SECURITY}|54=2",
    "8": f"37=AL58915|11=Abk78942|229=20230516|17=677|150=F|39=2|64=20230525|{SAMPLE_SECURITY}|460=11|167=G0"
    "|541=20260515|223=3.00|1946=1|873=20230525|54=2|38=365000|14=365000|151=0|423=1|44=101.826|75=20230517"
    "|235=ATISSUE|236=2.36|381=371664.90",
}


def sample(kind):
    return f"35={kind}|{SAMPLES[kind]}"
