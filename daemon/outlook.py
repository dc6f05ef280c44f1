"""A yard as its engine sees it now: the state, and what is not stored about its feed and its planners."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from handlers.office.desk import Agenda
from handlers.yard.state import Yard


class Pace:
    """Times are the machine's, in epoch seconds."""

    def __init__(self, feed_events: int = 0) -> None:
        self.heard_at: float | None = None
        """When the feed's last event came. None if none has since the engine started."""
        self._feed_events, self._behind = feed_events, dict[str, tuple[int, float]]()

    def note_feed(self, yard: Yard) -> None:
        if yard.feed_events != self._feed_events:
            self._feed_events, self.heard_at = yard.feed_events, time.time()

    def behind_since(self, agenda: Agenda) -> float:
        """The first time that this is asked after the planner's last usable answer."""
        answers, since = self._behind.get(agenda.planner.name, (-1, 0))
        if answers != agenda.answers:
            self._behind[agenda.planner.name] = (agenda.answers, since := time.time())
        return since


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
        agenda = self.agendas[planner]
        return max(0, time.time() - self.pace.behind_since(agenda)) if agenda.busy or agenda.failed else 0

    def gap(self, planner: str) -> float | None:
        """Of its last plan. None if it has none, or looked for no bound."""
        _, plan = self.agendas[planner].solved or (None, None)
        if plan and plan.status == "optimal":
            return 0
        return 1 - plan.bound / plan.cost if plan and plan.bound and plan.cost else None
