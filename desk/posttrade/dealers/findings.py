"""Checks a dealer's answer or report on a whole allocation, for the block and for each account."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from desk.posttrade.allocations.models import Allocation
from desk.posttrade.dealers import differences
from desk.posttrade.dealers.messages import Difference, Figures
from desk.posttrade.dealers.queries import lines_of
from desk.posttrade.dealers.terms import remark
from desk.posttrade.dealers.words import explained, listed

MOST_UNCHECKED = 20

_TOTALS = ("net money", "principal", "accrued interest")


@dataclass
class Findings:
    block: list[Difference] = field(default_factory=list)
    accounts: list[tuple[str, Difference]] = field(default_factory=list)
    unchecked: list[Difference] = field(default_factory=list)

    @property
    def in_words(self) -> str:
        """Empty if nothing differs."""
        return explained(self.block) or listed([f"{account}: {one.text}" for account, one in self.accounts])

    @property
    def remark(self) -> str:
        """One value for each name, since every account may have its own."""
        return remark(list({one.about: one for one in self.unchecked}.values())[:MOST_UNCHECKED])


def compare(allocation: Allocation, blocks: Sequence[Figures], shares: Sequence[Figures], *, whole: bool) -> Findings:
    """`blocks` has each fragment's word on the block. A `whole` account must give the par, and leave no line out."""
    lines, found, required = list(lines_of(allocation)), Findings(), ["par"] if whole else []
    has_par = any(block.par is not None for block in blocks)
    for block in blocks:
        checked = differences.from_block(block, allocation, lines, [] if has_par else required)
        found.block += checked.differences
        found.unchecked += checked.unchecked
    left = {line.account.code.upper(): line for line in lines}
    for share in shares:
        if line := left.pop(share.account.upper(), None):
            checked = differences.from_line(share, line, required)
            found.accounts += [(share.account, one) for one in checked.differences[:1]]
            found.unchecked += checked.unchecked
        else:
            found.accounts.append(
                (share.account, Difference("account", "It is not in the allocation, or is named twice"))
            )
    if whole and shares:
        found.accounts += [
            (one.account.code, Difference("par", "It is missing from the report")) for one in left.values()
        ]
    # A wrong account also throws the totals out, and is the more useful thing to name.
    found.block = [one for one in dict.fromkeys(found.block) if not (found.accounts and one.about in _TOTALS)]
    return found
