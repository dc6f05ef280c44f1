"""On their way to yardd, events are delayed, doubled and lost."""

import itertools
from datetime import datetime

from daemon.simulator.events import Json, TimedEvent, as_cloud_event
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import MINUTE

MEAN_DELAY_MINUTES = 60


class FaultyDelivery:
    """This class numbers a yard's events, and holds each until it reaches the daemon. A lost one leaves a gap."""

    def __init__(self, yard: str, troubles: Troubles) -> None:
        self._yard = yard
        self._troubles = troubles
        self._event_numbers = itertools.count(1)
        self._under_way: list[tuple[datetime, Json]] = []

    def post(self, event: TimedEvent) -> None:
        """Send an event on its way. Only the layout is safe, since nothing works without it."""
        troubles = self._troubles
        message = self.in_envelope(event)
        if event.name == "yard.configured":
            self._under_way.append((event.time, message))
            return
        if troubles.happens(Trouble.REPORT_LOST):
            return
        arrives_at = self._some_time_after(event.time) if troubles.happens(Trouble.REPORT_LATE) else event.time
        self._under_way.append((arrives_at, message))
        if troubles.happens(Trouble.REPORT_DOUBLED):
            self._under_way.append((self._some_time_after(event.time), message))
        if troubles.happens(Trouble.REPORT_DOUBLED_WITH_NEW_ID):
            self._under_way.append((self._some_time_after(event.time), self.in_envelope(event)))

    def in_envelope(self, event: TimedEvent) -> Json:
        """Give an event the yard's next number."""
        return as_cloud_event(self._yard, next(self._event_numbers), event)

    def take_arrived(self, now: datetime) -> list[Json]:
        """Return the events that have reached the daemon by this time, in the order in which they were posted."""
        arrived = [message for arrives_at, message in self._under_way if arrives_at <= now]
        self._under_way = [(arrives_at, message) for arrives_at, message in self._under_way if arrives_at > now]
        return arrived

    def _some_time_after(self, time: datetime) -> datetime:
        return time + (1 + int(self._troubles.random.expovariate(1 / MEAN_DELAY_MINUTES))) * MINUTE
