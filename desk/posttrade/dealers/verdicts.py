"""Stores judged confirmations and carries them to their lines, wherever they came from."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from desk.common import sql
from desk.common.changes import announce
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers.answers import accept
from desk.posttrade.dealers.matching import Match, match
from desk.posttrade.dealers.messages import Figures
from desk.posttrade.dealers.models import Confirmation, Instruction
from desk.posttrade.dealers.queries import current_confirmations, last_instruction
from desk.posttrade.dealers.work import all_affirmed, lock, store

State, Verdict = Instruction.State, Confirmation.Verdict


def match_under_lock(venue: Venue, stated: Sequence[Figures], required: Collection[str]) -> list[Match]:
    """A correction may land while we wait for an execution, so match again after each wait."""
    named = Line.objects.filter(ref__in={one.line_ref for one in stated}, allocation__execution__venue=venue)
    locked = set(named.values_list("allocation", flat=True))
    lock(locked)
    while True:
        matches = match(venue, stated, required)
        if not (wanted := {one.line.allocation_id for one in matches if one.line} - locked):
            return matches
        lock(wanted)
        locked |= wanted


def record(
    venue: Venue, matches: Sequence[Match], own: Sequence[Mapping[str, Any]] = (), **common: Any
) -> dict[Allocation, list[Match]]:
    """Each takes the place of its line's earlier confirmation. Returns those that reached a line, by allocation.

    `own` has any further columns of each.
    """
    lines, by_outcome, by_allocation = [], defaultdict(list), defaultdict(list)
    for one in matches:
        if one.line and one.verdict in (Verdict.AFFIRMED, Verdict.MISMATCHED):
            lines.append(one.line.pk)
            by_outcome[one.verdict, one.note].append(one.line.pk)
            by_allocation[one.line.allocation].append(one)
    sql.run(
        "UPDATE dealers_confirmation SET stands = false"
        " WHERE line_id = ANY(%s) AND stands AND verdict IN ('affirmed', 'mismatched')",
        lines,
    )
    rows = [_row(venue, one) | common | dict(more or {}) for one, more in zip_longest(matches, own)]
    sql.insert(Confirmation, rows)
    for (status, note), line_ids in by_outcome.items():
        sql.run("UPDATE allocations_line SET status = %s, note = %s WHERE id = ANY(%s)", status, note, line_ids)
    for allocation, its_matches in by_allocation.items():
        if instruction := last_instruction(allocation):
            _advance(instruction, its_matches)
    announce("executions")
    return dict(by_allocation)


def _row(venue: Venue, one: Match) -> dict[str, Any]:
    figures = replace(one.figures, unchecked=one.unchecked) if one.unchecked else one.figures
    line_id = one.line.pk if one.line else None
    return {"venue_id": venue.pk, "stated": figures, "line_id": line_id, "verdict": one.verdict, "note": one.note}


def retract(confirmation: Confirmation) -> None:
    """The line becomes unconfirmed, unless it has a later confirmation. The caller holds the line's locks."""
    counted = current_confirmations().filter(pk=confirmation.pk).update(stands=False)
    Confirmation.objects.filter(pk=confirmation.pk).update(stands=False)
    if not counted:
        # The dealer has taken back a mismatch that a tick covers, so Undo must not revive it.
        Confirmation.objects.filter(line=confirmation.line_id, dispute__confirmation=confirmation.pk).update(
            dispute=None
        )
    if counted and (line := confirmation.line):
        judged = Line.objects.filter(pk=line.pk).exclude(status=Line.Status.REJECTED)
        judged.update(status=Line.Status.UNCONFIRMED, note="")
        if instruction := last_instruction(line.allocation):
            store(instruction)
    announce("executions")


def _advance(instruction: Instruction, matches: Sequence[Match]) -> None:
    was, done = (instruction.state, instruction.is_open), all_affirmed(instruction.allocation)
    # A line that a correction left alone may have been confirmed from the original, which proves nothing.
    named = any(one.figures.line_ref or one.figures.allocation_ref for one in matches)
    fits = not instruction.refers_to and any(one.verdict == Verdict.AFFIRMED for one in matches)
    if instruction.state == State.REJECTED and (named or fits):
        # The dealer has booked it after all, so it must hear of a correction or a withdrawal.
        instruction.state, instruction.note = State.RECEIVED, ""
        instruction.heard.append("confirmed")
    if instruction.state in (State.UNTOLD, State.TOLD) and (named or fits):
        instruction.state = State.RECEIVED
    if instruction.state not in (State.UNTOLD, State.TOLD, State.ACCEPTED) and done:
        instruction.note = ""
        accept(instruction, said_so=False)
    if done or was != (instruction.state, True):
        store(instruction)
