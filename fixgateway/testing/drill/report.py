"""A drill's outcome, as lines to print."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from statistics import median

from desk.common.words import counted, span
from fixgateway.testing.drill.run import InflictedFault, Outcome
from fixgateway.testing.drill.verdict import Harm

_WIDTH = 56


def report(outcome: Outcome) -> Iterator[str]:
    verdict = outcome.verdict
    yield f"\n{counted(len(outcome.strikes), 'fault')} in {span(timedelta(seconds=outcome.seconds))}"
    for kind, number in sorted(Counter(strike.fault.kind for strike in outcome.strikes).items()):
        yield _row(kind, number)
    for venue, figures in outcome.traffic.items():
        yield f"\nTraffic: {venue}"
        yield from (_row(label, number) for label, number in figures.items())
    yield "\nFrom a gateway's kill or long freeze to the next Logon"
    times = list(times_to_logon(outcome))
    yield _timing("with no other fault meanwhile", [seconds for seconds, alone in times if alone])
    yield _timing("all", [seconds for seconds, _ in times])
    yield "\nResult"
    for harm in Harm:
        yield _row(harm.value, verdict.count(harm))
    yield ""
    for finding in verdict.findings:
        yield f"{finding.harm.value}: {finding.about}: {finding.text}"
    yield from verdict.remarks
    yield from verdict.shortfalls
    yield "Passed." if verdict.passed else "Failed."


def times_to_logon(outcome: Outcome) -> Iterator[tuple[float, bool]]:
    """Each with whether its fault was the only one at work."""
    for strike in outcome.strikes:
        logon = min((at for at in outcome.logons if at > strike.at), default=None)
        if strike.fault.unseats_gateway and logon:
            yield logon - strike.at, not strike.fault.overlaps and not _has_company(strike, outcome.strikes, logon)


def _has_company(strike: InflictedFault, strikes: list[InflictedFault], until: float) -> bool:
    return any(other is not strike and other.at < until and other.over_at > strike.at for other in strikes)


def _row(label: str, number: int) -> str:
    return f"  {label:<{_WIDTH}}{number:>7,}"


def _timing(label: str, seconds: list[float]) -> str:
    spread = f"  median {median(seconds):.2f} s, worst {max(seconds):.2f} s" if seconds else ""
    return _row(label, len(seconds)) + spread
