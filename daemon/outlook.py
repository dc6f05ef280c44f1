"""A yard as its engine sees it now: the state, and what is not stored about its feed and its planners."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from handlers.office.desk import Agenda
from handlers.yard.state import Yard


@dataclass
class Pace:
    """Times are the machine's, in epoch seconds."""

    heard_at: float = field(default_factory=time.time)
    """When the last event came, or the engine started."""
    behind_since: dict[str, float] = field(default_factory=dict)
    """For each planner, when it was given the oldest job that it has not answered."""


@dataclass(frozen=True)
class Outlook:
    yard: Yard
    agendas: Mapping[str, Agenda]
    pace: Pace

    @property
    def settled(self) -> bool:
        return not any(agenda.stale or agenda.busy for agenda in self.agendas.values())

    def plan_age_s(self, planner: str) -> float:
        """For how long its plans have lagged behind the yard."""
        agenda, now = self.agendas[planner], time.time()
        return now - self.pace.behind_since.get(planner, now) if agenda.busy or agenda.failed else 0

    def gap(self, planner: str) -> float | None:
        """Of its last plan. None if it has none, or looked for no bound."""
        _, plan = self.agendas[planner].solved or (None, None)
        if plan and plan.status == "optimal":
            return 0
        return 1 - plan.bound / plan.cost if plan and plan.bound and plan.cost else None
