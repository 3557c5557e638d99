"""A search over a range of days. What was typed is kept beside what it means, to be shown again."""

from dataclasses import dataclass, field
from datetime import date, timedelta

from desk.common import clock
from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets.cells import read_date
from desk.sheets.errors import BadCell

# A report that adds rows up opens on this many days, so that it does not slow as the years pass.
USUAL_DAYS = 90


@dataclass
class Period:
    # By the names in the address.
    typed: dict[str, str] = field(default_factory=dict)
    first_day: date | None = None
    last_day: date | None = None
    problems: list[Problem] = field(default_factory=list)

    def refuse(self, name: str, cause: str, label: str = "") -> None:
        self.problems.append(Problem(name, f"{label or name.capitalize()}: {cause}."))

    def read_days(self) -> None:
        self.first_day, self.last_day = self._day("from"), self._day("to")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            self.refuse("to", f"{self.last_day:%m/%d/%Y} is before From, {self.first_day:%m/%d/%Y}")

    def _day(self, name: str) -> date | None:
        if ":" in (text := self.typed.get(name, "")):
            self.refuse(name, f"{quoted(text)} has a time of day, and these records go by whole days")
            return None
        try:
            return read_date(text)
        except BadCell as error:
            self.refuse(name, str(error))
            return None


def days_ago(days: int) -> str:
    """As it would be typed."""
    return f"{clock.market_date(clock.now()) - timedelta(days=days):%m/%d/%Y}"
