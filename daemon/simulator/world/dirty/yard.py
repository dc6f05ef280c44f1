"""The dirty yard joins the troubles to the simulated yard."""

import copy
from collections.abc import Iterable
from datetime import datetime

from daemon.simulator.events import Json, TimedEvent
from daemon.simulator.world.dirty.bookings import FeedBookings
from daemon.simulator.world.dirty.cars import CarTroubles
from daemon.simulator.world.dirty.crews import CarelessStorage, CrewTroubles
from daemon.simulator.world.dirty.delivery import FaultyDelivery
from daemon.simulator.world.dirty.departures import DepartureTroubles
from daemon.simulator.world.dirty.inbound import InboundTroubles
from daemon.simulator.world.dirty.misreports import Misreports
from daemon.simulator.world.dirty.tracks import TrackTroubles
from daemon.simulator.world.dirty.troubles import Troubles
from daemon.simulator.world.dirty.wording import Wording
from daemon.simulator.world.yard import SimulatedYard
from schemas.base import MAX_TIME
from schemas.decisions import SwapsPlanned


class DirtyYard(SimulatedYard):
    """A dirty yard is a simulated yard on which things go wrong, with a feed that cannot be relied on."""

    def __init__(self, name: str, traffic: Iterable[TimedEvent], seed: int, frequency: float) -> None:
        """`frequency` multiplies the chance of every trouble."""
        super().__init__(name, traffic, seed)
        troubles = Troubles(self.physical, seed, frequency)
        self.troubles = troubles

        self.storage = CarelessStorage(self.physical, self._plans, troubles)
        self._cars = CarTroubles(self, troubles)
        self._inbound = InboundTroubles(self, troubles, self._cars)
        self._departures = DepartureTroubles(self, troubles, self._cars)
        self._tracks = TrackTroubles(self, troubles)
        self._people = CrewTroubles(self, troubles)

        self._bookings = FeedBookings(self.physical, troubles)
        self._wording = Wording(troubles, self._bookings)
        self._misreports = Misreports(self.physical, troubles, self._tracks)
        self._delivery = FaultyDelivery(name, troubles)

    def advance_minute(self) -> None:
        """Move the clock on, and let the new minute's troubles happen. The next `act` reports them."""
        super().advance_minute()
        self.troubles.do_follow_ups()
        self._cars.pass_minute()
        self._departures.pass_minute()
        self._tracks.pass_minute()
        self._people.pass_minute()

    def take_stock(self) -> list[Json]:
        """End a run: return the events still under way, and then a true report of every track, a minute later."""
        events = self._send(self.physical.take_reports()) + self._delivery.take_arrived(MAX_TIME)
        super().advance_minute()
        for track in self.physical.tracks:
            self._tracks.report(track)
        for report in self.physical.take_reports():
            events += map(self._delivery.in_envelope, self._wording.reword(report))
        return events

    def _handle_traffic(self, event: TimedEvent) -> None:
        """Spoil an event from outside before the yard handles it. Nothing more is heard of a cancelled train."""
        data = copy.deepcopy(event.data)
        match event.name:
            case "train.expected" if "cars" in data:
                self._inbound.spoil_announcement(data["train"], datetime.fromisoformat(data["eta"]), data["cars"])
            case "train.expected" | "train.arrived" if data["train"] not in self.hump.en_route:
                return
            case "cars.delivered":
                self._cars.spoil_delivery(data["cars"])
            case "departure.scheduled":
                self._departures.spoil_entry(data)
        super()._handle_traffic(event._replace(data=data))
        if event.name == "train.arrived":
            self._after_arrival(data["train"])

    def _after_arrival(self, train: str) -> None:
        self._inbound.spoil_arrival(train)
        self._wording.note_consist(train, self.hump.en_route[train])
        self._inbound.perhaps_share_a_track(train)
        self._people.after_arrival()

    def _after_retag(self, plan: SwapsPlanned) -> None:
        super()._after_retag(plan)
        self._bookings.note_swap(plan)
        if not plan.undo:
            self._people.after_swap(plan)

    def _send(self, reports: list[TimedEvent]) -> list[Json]:
        """Pass the yard's true reports through the feed, and return the events that come out of it now."""
        events = [event for report in reports for event in self._wording.reword(report)]
        for event in events + self._wording.departures_due(self.now):
            self._misreports.spoil(event)
            self._delivery.post(event)
        return self._delivery.take_arrived(self.now)
