"""Finds the line that a confirmation is about, and judges it. It writes nothing, so a preview can use it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from django.db.models import Q
from django.db.models.functions import Upper

from desk.common import clock
from desk.common.memo import sharing
from desk.common.progress import counting
from desk.common.words import quoted
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers import differences
from desk.posttrade.dealers.messages import Difference, Figures
from desk.posttrade.dealers.models import Confirmation, Instruction
from desk.posttrade.dealers.terms import remark
from desk.posttrade.dealers.trades import WITH_TRADE, identifiers_of
from desk.posttrade.dealers.words import explained

# A sheet with no dates may come again after it has closed its allocations.
UNDATED_REACHES_BACK = timedelta(days=7)

Verdict = Confirmation.Verdict


@dataclass(frozen=True)
class Match:
    figures: Figures
    verdict: str
    # Also set on one that matches nothing because its line is reversed or already confirmed.
    line: Line | None = None
    differences: list[Difference] = field(default_factory=list)
    # What was not read or could not be compared, in words.
    unchecked: str = ""

    @property
    def note(self) -> str:
        return explained(self.differences)


def unmatched(figures: Figures, about: str, text: str, line: Line | None = None) -> Match:
    return Match(figures, Verdict.UNMATCHED, line, [Difference(about, text)])


def match(venue: Venue, stated: Sequence[Figures], required: Collection[str]) -> list[Match]:
    """By the line's id; else by the allocation's id and the account; else by account, security and trade date."""
    lines = _Lines(venue, stated)
    with sharing({}):
        return [
            _judge(figures, found, required, lines.wrong_ids(figures, found))
            if isinstance(found := lines.find(figures), Line)
            else found
            for figures in counting("Matching rows", stated)
        ]


def _judge(figures: Figures, line: Line, required: Collection[str], wrong_ids: list[Difference]) -> Match:
    if line.allocation.reversed_at:
        return unmatched(figures, "trade", f"Allocation {line.allocation.ref} was reversed", line)
    checked = differences.from_line(figures, line, required)
    found = checked.differences + wrong_ids
    return Match(figures, Verdict.MISMATCHED if found else Verdict.AFFIRMED, line, found, remark(checked.unchecked))


class _Lines:
    """The venue's lines that these figures could mean, read in a few queries however many there are."""

    def __init__(self, venue: Venue, stated: Sequence[Figures]) -> None:
        lines = Line.objects.select_related("account")
        named = list(lines.filter(ref__in={figures.line_ref for figures in stated}))
        self._by_ref = {line.ref: line for line in _with_trades(named, venue)}
        instructions = Instruction.objects.filter(allocation__execution__venue=venue)
        refs = {figures.allocation_ref for figures in stated}
        self._allocation_ids = dict(instructions.filter(ref__in=refs).values_list("ref", "allocation"))
        self._told: set[int] = set()
        self._by_account: defaultdict[str, list[Line]] = defaultdict(list)
        if others := [figures for figures in stated if figures.line_ref not in self._by_ref]:
            theirs = lines.alias(code=Upper("account__code")).filter(code__in={one.account.upper() for one in others})
            for line in _with_trades(list(theirs.filter(_within_reach(others, self._allocation_ids))), venue):
                self._by_account[line.account.code.upper()].append(line)
            reached = {line.allocation_id for its_lines in self._by_account.values() for line in its_lines}
            told = instructions.exclude(state__in=[Instruction.State.UNTOLD, Instruction.State.DROPPED])
            self._told = set(told.filter(allocation__in=reached).values_list("allocation", flat=True))

    def wrong_ids(self, figures: Figures, line: Line) -> list[Difference]:
        """The line was found by one id, and the other id must match too."""
        if figures.allocation_ref and self._allocation_ids.get(figures.allocation_ref) != line.allocation_id:
            return [Difference("trade", f"Allocation id {quoted(figures.allocation_ref)} is not this line's")]
        if figures.line_ref not in ("", line.ref):
            return [Difference("trade", f"Line id is {quoted(figures.line_ref)}, not {quoted(line.ref)}")]
        return []

    def find(self, figures: Figures) -> Line | Match:
        if line := self._by_ref.get(figures.line_ref):
            return line
        theirs, account = self._by_account[figures.account.upper()], quoted(figures.account)
        if allocation_id := self._allocation_ids.get(figures.allocation_ref):
            line = next((line for line in theirs if line.allocation_id == allocation_id), None)
            return line or unmatched(
                figures, "account", f"Allocation {figures.allocation_ref} has no account {account}"
            )
        if ref := figures.allocation_ref or figures.line_ref:
            return unmatched(figures, "trade", f"No allocation or line with this dealer has the id {quoted(ref)}")
        names = {name.upper() for name in figures.identifiers}
        fitting = [line for line in theirs if not names or names & identifiers_of(line.allocation)]
        # Bare figures may be those of another trade, so they are no proof that the dealer has this one.
        if fitting and not names and not (fitting := [line for line in fitting if line.allocation_id in self._told]):
            return unmatched(
                figures, "trade", f"It names no security, and the dealer was told of no line for {account}"
            )
        # Each test only narrows a choice: a wrong par on the one line that fits is a mismatch.
        fitting = [line for line in fitting if not line.allocation.reversed_at] or fitting
        fitting = [line for line in fitting if line.allocation.execution.trade_date == figures.trade_date] or fitting
        fitting = [line for line in fitting if line.par == figures.par] or fitting
        fitting = [line for line in fitting if line.net_money == figures.net_money] or fitting
        if len(fitting) > 1:
            return unmatched(figures, "trade", f"{len(fitting)} lines for account {account} fit it equally")
        return fitting[0] if fitting else unmatched(figures, "trade", f"No line for account {account} fits it")


def _with_trades(lines: list[Line], venue: Venue) -> list[Line]:
    """The lines that were bought from this venue. Each allocation is loaded once, and shared by its lines."""
    allocations = Allocation.objects.select_related(*WITH_TRADE).in_bulk({line.allocation_id for line in lines})
    for line in lines:
        line.allocation = allocations[line.allocation_id]
    return [line for line in lines if line.allocation.execution.venue_id == venue.pk]


def _within_reach(stated: Sequence[Figures], allocation_ids: dict[str, int]) -> Q:
    """A confirmation with no id can match open allocations, or those of its own trade date."""
    reach = Q(allocation__in=list(allocation_ids.values()))
    if nameless := [figures for figures in stated if not figures.allocation_ref and not figures.line_ref]:
        reach |= Q(allocation__in=Instruction.objects.filter(is_open=True).values("allocation"))
        reach |= Q(allocation__execution__trade_date__in={one.trade_date for one in nameless if one.trade_date})
        if not all(one.trade_date for one in nameless):
            reach |= Q(allocation__released_at__gte=clock.now() - UNDATED_REACHES_BACK)
    return reach
