"""What every solver is given besides its problem, and what every plan says of itself."""

from typing import Literal

from pydantic import Field

from schemas.base import Model, TimeLimit

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Search(Model):
    time_limit_s: TimeLimit = 60
    method: str | None = None
    """Absent: the solver's best."""
    seed: int = Field(0, ge=0, lt=2**31)
    iterations: int | None = Field(None, ge=0)
    """For a search that counts them: it stops after so many, and a seed then repeats it."""


class Problem(Model):
    def labels(self) -> set[str]:
        """The types or destinations by which its cars are matched."""
        return set()


class Plan(Model):
    status: Status
    """`optimal` and `infeasible` are proven. `unknown` is neither a plan nor a proof."""
    cost: int | float | None = None
    bound: int | float | None = None
    """No plan costs less."""
    seconds: float = 0
    reason: str | None = None
    """Why there is no plan."""
