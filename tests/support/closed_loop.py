"""The closed loop is the simulated yard and the real core in one process, each waiting for the other."""

import json
from datetime import timedelta
from typing import NamedTuple

from daemon.engine.replay import plan_all
from handlers.coordination.coordinator import Coordinator
from handlers.coordination.parsing import parse_event
from handlers.coordination.planners import PLANNERS, planners_named
from handlers.yard.view import view_of
from schemas.messages import DECISION, Rejection
from schemas.rules import Rules
from tests.support.events import START


def run_for(world, hours, exchange):
    """Run the simulated yard. `exchange` takes events, and returns the decisions that have followed from them."""
    end = world.now + timedelta(hours=hours)
    while world.now < end:
        while events := world.act():
            for decision in exchange(events):
                world.receive(decision)
        world.advance_minute()


class InProcessCore:
    """This is the daemon's core with no journal and no workers. `planning` holds the yard's planning settings."""

    def __init__(self, planners=PLANNERS, *, refusals_allowed=False, **planning):
        self._refusals_allowed = refusals_allowed
        self._coordinator = Coordinator(Rules(planning=planning), planners_named(planners), wall=False)
        self.decisions = []

    @property
    def yard(self):
        return self._coordinator.yard("y")

    def exchange(self, events):
        """Take events, plan, and return the new decisions. A planner's failure or an unexpected refusal fails."""
        for event in events:
            self._coordinator.receive(parse_event(json.dumps(event).encode(), "the simulator", START))
        batch = plan_all(self._coordinator)
        if batch.errors:
            raise batch.errors[0].error
        rejections = [message.data for message in batch.messages if isinstance(message, Rejection)]
        assert self._refusals_allowed or not rejections, rejections

        # The simulated yard gets only what would survive a bus.
        published = [message for message in batch.messages if not isinstance(message, Rejection)]
        decisions = [DECISION.validate_json(message.model_dump_json()) for message in published]
        self.decisions += decisions
        return decisions


class BookedCar(NamedTuple):
    """This is what the simulated yard and the daemon must agree on about a car."""

    id: str
    booked_on: str | None
    destination: str | None
    flags: list[str]


def assert_same_state(yard, world):
    """Check that the daemon's yard, as `GET /api/yards/<yard>` shows it, is the simulated yard as it really is."""
    assert _shown_state(view_of(yard)) == _true_state(world)


def _true_state(world):
    """Return the simulated yard's state. Each of its cars is on a track or en route."""
    return {
        "tracks": {name: _booked(track.cars) for name, track in world.physical.tracks.items()},
        "en_route": {train: _booked(cars) for train, cars in world.hump.en_route.items()},
        "elsewhere": [],
        "departures": sorted(world.timetable.departures),
        "storage_jobs": sorted(job.name for job in world.storage.jobs),
        "on_duty": {name: resource.on_duty for name, resource in world.crews.resources.items()},
    }


def _shown_state(view):
    """Return the same facts as `_true_state`, from the daemon's view of the yard."""
    orders = [order.order for order in view.orders]
    requests = [request.request for request in view.requests]
    return {
        "tracks": {track.id: _booked(track.cars) for track in view.tracks},
        "en_route": {train.train: _booked(train.cars) for train in view.en_route},
        "elsewhere": _booked(view.bowl + view.missing),
        "departures": sorted(departure.train for departure in view.departures),
        "storage_jobs": sorted(orders + requests),
        "on_duty": {resource.id: resource.on_duty for resource in view.resources},
    }


def _booked(cars):
    return [BookedCar(car.id, car.booked_on, car.destination, sorted(car.flags)) for car in cars]
