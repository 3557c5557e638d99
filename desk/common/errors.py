"""Why an action said no. Pages, the API and commands each show these in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass

MAX_PROBLEMS_SAID = 20


@dataclass(frozen=True)
class Problem:
    """What is wrong with one value. `row` is the key of the line that it is on, if there are several."""

    field: str
    text: str
    row: str = ""

    def __str__(self) -> str:
        return f"{self.row}: {self.text}" if self.row else self.text


class Refusal(Exception):
    """Nothing was changed, and the text says why."""

    status = 400

    def __init__(self, text: str = "", problems: Sequence[Problem] = ()) -> None:
        said = [str(problem) for problem in problems[:MAX_PROBLEMS_SAID]]
        more = [f"and {len(problems) - len(said):,} more"] if len(problems) > len(said) else []
        super().__init__(text or "; ".join(said + more))
        self.problems = list(problems)


class NotAllowed(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    """Too late, or someone else was first."""

    status = 409


class Invalid(Refusal):
    status = 422
