"""Confirmations that come as a sheet. They are matched just as those that come over FIX."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction

from desk.common.words import counted
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import lanes
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Line
from desk.posttrade.dealers.differences import IN_A_SHEET
from desk.posttrade.dealers.matching import Match, match, unmatched
from desk.posttrade.dealers.messages import CANCELLED, Figures
from desk.posttrade.dealers.models import Confirmation
from desk.posttrade.dealers.queries import current_confirmations, get_venue
from desk.posttrade.dealers.verdicts import match_under_lock, record
from desk.posttrade.dealers.work import tell

Source, Verdict = Confirmation.Source, Confirmation.Verdict


@dataclass(frozen=True)
class Upload:
    news: list[Match]
    # Rows that the desk already has, and that change nothing.
    repeats: int

    @property
    def outcome(self) -> str:
        return ", ".join(filter(None, [_tally(self.news), f"{self.repeats:,} already known" if self.repeats else ""]))


def preview(venue: Venue, stated: Sequence[Figures]) -> Upload:
    return _sift(venue, match(venue, stated, IN_A_SHEET))


@transaction.atomic
def confirm_from_sheet(*, admin: User, venue_id: int, stated: Sequence[Figures]) -> Upload:
    admin.require(Role.ADMIN)
    lanes.lock_post_trade(venue := get_venue(venue_id))
    upload = _sift(venue, match_under_lock(venue, stated, IN_A_SHEET))
    for allocation, matches in record(venue, upload.news, source=Source.SHEET, actor=admin.username).items():
        tell(allocation, admin, "confirmation", f"Confirmations from a sheet: {_tally(matches)}")
    if upload.news:
        text = f"Uploaded {counted(len(stated), 'confirmation')}: {upload.outcome}"
        audit.record(actor=admin, action="upload_confirmations", subject=venue.subject, text=text)
    return upload


def _sift(venue: Venue, matches: Sequence[Match]) -> Upload:
    """A second row for the same line is unmatched, since the dealer may have booked it twice."""
    from_sheets = Confirmation.objects.filter(venue=venue, source=Source.SHEET, verdict=Verdict.UNMATCHED)
    # A confirmation that left the list by itself counts as new if it comes again.
    from_sheets = from_sheets.exclude(stands=False, dismissed_by="")
    listed = {one.figures for one in from_sheets.filter(stated__account__in=[one.figures.account for one in matches])}
    standing = current_confirmations().filter(line__in=[one.line.pk for one in matches if one.line])
    known = {one.line_id: one.figures for one in standing}
    news: list[Match] = []
    taken: set[Line] = set()
    for one in _net_of_cancels(matches):
        if one.line in taken and one.verdict != Verdict.UNMATCHED:
            one = unmatched(one.figures, "duplicate", "An earlier row is for the same line", one.line)
        taken |= {one.line} if one.line else set()
        if one.verdict == Verdict.UNMATCHED:
            news += [] if one.figures in listed else [one]
        elif one.line and (known.get(one.line.pk) != one.figures or one.line.status != one.verdict):
            news.append(one)
    return Upload(news, len(matches) - len(news))


def _net_of_cancels(matches: Sequence[Match]) -> list[Match]:
    """A cancel undoes its line's rows above it. It is no news if the line is booked again below, or is reversed."""
    cancels = {one.line: at for at, one in enumerate(matches) if one.line and one.figures.objection == CANCELLED}
    last = {one.line: at for at, one in enumerate(matches)}
    return [
        one
        for at, one in enumerate(matches)
        if not one.line
        or at > cancels.get(one.line, -1)
        or (at == last[one.line] and not one.line.allocation.reversed_at)
    ]


def _tally(matches: Sequence[Match]) -> str:
    counts = Counter(str(one.verdict) for one in matches)
    return ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in Verdict.values if counts[verdict])
