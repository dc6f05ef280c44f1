"""The swaps problem: one window of empty cars, their hump times and the departures they are booked on."""

from typing import Self

from pydantic import Field, model_validator

from schemas.base import Measure, Model, Moment, Name, require_distinct
from schemas.plans import Plan, Problem
from schemas.rules import Headway, Minutes

MAX_SPREAD_MINUTES = 1440


class WindowCar(Model):
    id: Name
    type: Name
    """Cars swap within a type."""
    hump_at: Moment
    spread_minutes: float = Field(0, ge=0, le=MAX_SPREAD_MINUTES)
    """The standard error of `hump_at`. The error is taken to be logistic."""
    booked_on: Name
    length_m: Measure | None = None
    weight_t: Measure | None = None
    destination: Name | None = None
    arrived_at: Moment | None = None
    """Dwell counts from here, or else from `hump_at`."""


class WindowDeparture(Model):
    train: Name
    service: Name
    departs_at: Moment
    headway_minutes: Headway = 1440
    """After the last listed train of a service, one more leaves this often."""
    spare_length_m: float | None = Field(None, ge=0, le=1_000_000)
    """How much longer swaps may make the train. Absent: no limit."""
    spare_weight_t: float | None = Field(None, ge=0, le=1_000_000)


class SwapsProblem(Problem):
    cars: list[WindowCar] = Field(max_length=50_000)
    departures: list[WindowDeparture] = Field(max_length=50_000)
    slack_minutes: Minutes = 240
    retag_cost_minutes: Minutes = 15

    def labels(self) -> set[str]:
        return {car.type for car in self.cars}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("car", (car.id for car in self.cars))
        require_distinct("train", (departure.train for departure in self.departures))
        trains = {departure.train for departure in self.departures}
        for car in self.cars:
            if car.booked_on not in trains:
                raise ValueError(f"car {car.id} is booked on {car.booked_on}, which is not among the departures")
        return self


class Change(Model):
    car: str
    takes_booking_of: str
    train: str
    destination: str | None


class SwapsPlan(Plan):
    """Its cost is in hours: the expected dwell of all cars, plus the price of the re-tags."""

    changes: list[Change] = Field(default_factory=list)
    dwell_hours_before: float = 0
    dwell_hours_after: float = 0
