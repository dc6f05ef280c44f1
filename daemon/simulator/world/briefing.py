"""The decisions in force, as someone listening to the bus knows them."""

from typing import Any

from daemon.simulator.world.ground import Ground, Impossible
from schemas.decisions import DecisionAnswered, DecisionData, DecisionWithdrawn, Planned, SwapsPlanned


class Briefing:
    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self.plans: dict[str, Any] = {}
        self._proposals: dict[str, Planned] = {}

    def hear(self, data: DecisionData) -> None:
        proposal = self._proposals.pop(data.key, None)
        if isinstance(data, DecisionWithdrawn):
            self.plans.pop(data.key, None)
        elif isinstance(data, DecisionAnswered) and data.accepted and proposal:
            self._obey(proposal)
        elif isinstance(data, Planned) and data.needs_approval:
            self._proposals[data.key] = data
        elif isinstance(data, Planned):
            self._obey(data)

    def _obey(self, plan: Planned) -> None:
        if not isinstance(plan, SwapsPlanned):
            self.plans[plan.key] = plan
            return
        ground = self._ground
        try:
            cars = ground.named(change.car for change in plan.changes)
            partners = ground.named(change.takes_booking_of for change in plan.changes)
            if humped := [car.id for car in cars if car.humped_at]:
                raise Impossible(f"{humped[0]} is already over the hump")
        except Impossible as cause:
            ground.refuse(plan.key, cause)
            for car in filter(None, (ground.cars.get(change.car) for change in plan.changes)):
                ground.tell("car.corrected", car=car.described())
            return
        for car, booking in zip(cars, [(p.booked_on, p.destination, p.missed) for p in partners], strict=True):
            car.booked_on, car.destination, car.missed = booking
        ground.score["retags"] += len(cars)
