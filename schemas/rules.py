"""The settings that shape a yard's state and plans, which are called its rules.

Unlike the daemon's other settings they are written to the yard's journal, so that a journal is complete in itself.
"""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.base import MAX_ITEMS, Measure, Model, Name, Price, TimeLimit, require_distinct
from schemas.shift import TaskKind, Transitions
from schemas.stock import Flag

_MINUTES_PER_DAY = 24 * 60
_MINUTES_PER_FORTNIGHT = 14 * _MINUTES_PER_DAY

Minutes = Annotated[float, Field(ge=0, le=_MINUTES_PER_FORTNIGHT)]
Headway = Annotated[int, Field(ge=30, le=_MINUTES_PER_FORTNIGHT)]
"""A headway is the number of minutes between two trains of a service."""


class HumpRules(Model):
    """These settings say how long a car's way over the hump takes. Several planners use them."""

    prepare_minutes: Minutes = 120
    """A train can be humped this long after it arrives, where neither `hump.queued` nor a shift plan gives a time."""
    seconds_per_car: float = Field(30, ge=0, le=3600)
    """One car takes this long to go over the hump."""
    slack_minutes: Minutes = 240
    """A car makes its train if it is humped at least this long before the departure."""
    headway_minutes: Headway = _MINUTES_PER_DAY
    """A service's trains are taken to leave this far apart, where the timetable does not say."""


class TrainRules(Model):
    """These settings say which outbound train a car can take. All planners use them."""

    trust_bookings: bool = False
    """If this is true, a booked car takes its train whatever that train's `destinations`, and raises no alert.

    It suits a feed that gives each car its final destination, and each train only its next stops.
    """
    overdue_minutes: Minutes = 180
    """An alert is raised if a train with cars has not been reported gone this long after its time."""


class SwapRules(Model):
    """These are the settings of the planner that swaps the bookings of empty cars."""

    method: Literal["window", "next-cut"] = "window"
    """`window` minimises the expected dwell of all the cars in view. `next-cut` looks after the next cut's alone."""
    lookahead_hours: float = Field(24, ge=0, le=72)
    """The cars of trains that are due within this time may be swapped."""
    retag_cost_minutes: Minutes = 15
    """Giving one car another booking is worth it only if that saves this much dwell."""
    type_groups: list[list[Name]] = Field([], max_length=MAX_ITEMS)
    """Each group lists car types that may stand in for each other. Otherwise cars swap only within their type."""
    eta_error: float = Field(0.2, ge=0, le=1)
    """This is an ETA's standard error as a share of how far ahead it looks, until the yard has learnt its own."""
    hump_error: float = Field(0.05, ge=0, le=1)
    """This is a hump time's standard error as a share of how far off it is, apart from the error of its train's ETA."""
    warn_minutes: Minutes = 120
    """An alert is raised this long before the cut-off of a car that will miss its train."""
    time_limit_s: TimeLimit = 2
    """The solver may search this long for one plan."""

    @model_validator(mode="after")
    def _require_each_type_in_one_group(self) -> Self:
        require_distinct("type", (car_type for group in self.type_groups for car_type in group))
        return self


class HumpOrderRules(Model):
    """These are the settings of the planner that advises on the order of the cuts."""

    cuts: int = Field(8, ge=2, le=12)
    """This many of the next cuts may change places."""
    margin_minutes: Minutes = 15
    """A connection counts as saved, and a delayed cut as safe, only with this much to spare."""
    move_cost_hours: float = Field(12, ge=0, le=100_000)
    """Each cut that is out of its place must save this much dwell."""
    time_limit_s: TimeLimit = 2
    """The solver may search this long for one order."""


class RetrievalRules(Model):
    """These are the settings of the planner that pulls cars from storage for the workshop."""

    method: Literal["exact", "naive", "largest-block", "weighted-largest-block"] = "exact"
    """`exact` finds the cheapest blocks and proves it. The others are rules of thumb, for comparison."""
    bad_order_cars: bool = True
    """If this is true, the workshop may be sent cars that are flagged `bad_order`."""
    head_cost: Price = 1
    """Pulling a block that starts at the head of its track costs this much."""
    block_cost: Price = 2
    """Pulling any other block costs this much."""
    time_limit_s: TimeLimit = 20
    """The solver may search this long for all the open orders together."""


class AllocationRules(Model):
    """These are the settings of the planner that gives cars to requests. Its costs are in the unit of the distances."""

    method: Literal["integrated", "two-level", "request-by-request"] = "integrated"
    """`integrated` weighs all costs at once. `two-level` chooses the regions first, and then the cars in each.

    `request-by-request` serves each request by itself, by priority.
    """
    renting: bool = True
    """If this is true, cars that are short are rented. If not, a request that cannot be met whole is rejected."""
    rental_cost: Price = 10_000
    """Renting one car costs this much, times the priority of its request."""
    substitute_cost: Price = 0
    """Each car of another type than a request's first costs this much."""
    cost_per_car: Price = 1
    """Pulling one car out of a track costs this much, where the track gives no cost of its own."""
    change_cost: Annotated[Price, Field(ge=1)] = 1
    """Taking a promised car away from a request costs this much, so that plans do not change for nothing."""
    max_regions: int | None = Field(None, ge=1)
    """At most this many regions supply one request. By default there is no limit."""
    engine_capacity: dict[Name, Annotated[int, Field(ge=0, le=1_000_000)]] = Field({}, max_length=MAX_ITEMS)
    """This gives the most cars that each region can supply. A region that is not listed has no limit."""
    minutes_per_distance: float = Field(0, ge=0, le=1_000_000)
    """A car travels one unit of distance in this time, which decides whether it meets a request's `due_at`."""
    time_limit_s: TimeLimit = 20
    """The solver may search this long for one plan."""


class MarshallingRules(Model):
    """These are the settings of the planner that makes the hump lists."""

    cuts_ahead: int = Field(2, ge=1, le=20)
    """This many of the arrived cuts get a hump list."""
    own_track_cars: int = Field(20, ge=1)
    """A destination with this many cars for one train, from several cuts, shares no track with that train's others."""
    car_length_m: Measure = 18
    """A car whose length is not known is taken to be this long."""
    doubt_minutes: Minutes = 15
    """A car expected over the hump no more than this after its cut-off is still sorted for its train."""
    buffer_cars: dict[Flag, Annotated[int, Field(ge=0, le=100)]] = Field({"hazmat": 1})
    """For each flag, this many other cars must run between the engine and a car that has it."""
    time_limit_s: TimeLimit = 2
    """The solver may search this long for one set of hump lists."""


TRACK_SKILLS: dict[str, str] = {
    "receiving": "receiving_track",
    "classification": "classification_track",
    "departure": "departing_track",
}
"""The shift plan treats a track as a resource with one skill. This gives the skill of each kind of track."""
HUMP = "hump"
"""This is the skill of the hump itself."""

PAPERS_MINUTES: dict[TaskKind, int] = {
    "arrive": 5,
    "uncouple": 30,
    "special": 20,
    "hump": 15,
    "open": 1,
    "couple": 30,
    "pull": 25,
    "inspect": 60,
    "brake_test": 10,
    "depart": 5,
}
"""These are the default durations of the tasks. They follow Ruf and Cordeau's paper, which docs/shift.md cites."""
PAPERS_NEEDS: dict[TaskKind, list[str]] = {
    "uncouple": ["uncoupling"],
    "special": ["brake_check", "locomotive"],
    "hump": ["humping_locomotive"],
    "couple": ["coupling"],
    "pull": ["brake_check", "locomotive"],
    "inspect": ["inspection"],
    "brake_test": ["brake_check"],
}
"""These are the default skills that the tasks need of engines and staff, after the same paper."""


def _completed_needs(needs: dict[TaskKind, list[str]]) -> dict[TaskKind, list[str]]:
    """Check the skills that are given, and return them with the defaults for the other kinds of task."""
    reserved_skills = {HUMP, *TRACK_SKILLS.values()}
    for kind, skills in needs.items():
        require_distinct(f"for {kind}, the skill", skills)
        if kind == "open" and skills:
            raise ValueError("open only reserves a track, and can need no engine or staff")
        for skill in skills:
            if skill in reserved_skills:
                raise ValueError(f"{skill} is a track's skill, and yardd adds those itself")
    return PAPERS_NEEDS | needs


def _completed_durations(minutes: dict[TaskKind, int]) -> dict[TaskKind, int]:
    """Check the durations that are given, and return them with the defaults for the other kinds of task."""
    if minutes.get("open", 1) != 1:
        raise ValueError("open only reserves a track, and takes 1 minute")
    return PAPERS_MINUTES | minutes


_TaskMinutes = Annotated[int, Field(ge=1, le=_MINUTES_PER_DAY)]
_TaskSkills = Annotated[list[Name], Field(max_length=10)]


class ShiftRules(Model):
    """These are the settings of the shift planner. Its costs are in minutes of a cut's wait for the hump."""

    horizon_hours: float = Field(12, ge=1, le=48)
    """Trains that arrive, or reach their cut-off, within this time get engines and staff."""
    minutes: Annotated[dict[TaskKind, _TaskMinutes], AfterValidator(_completed_durations)] = PAPERS_MINUTES
    """This gives the duration of each kind of task. A long cut's hump takes longer, by `hump.seconds_per_car`.

    A kind that is left out keeps its default.
    """
    needs: Annotated[dict[TaskKind, _TaskSkills], AfterValidator(_completed_needs)] = PAPERS_NEEDS
    """This gives the skills of engines and staff that each kind of task needs. A kind left out keeps its default."""
    transition_minutes: int = Field(10, ge=0, le=_MINUTES_PER_DAY)
    """An engine or a member of staff takes this long between two tasks, where `transitions` does not say."""
    transitions: Transitions = Field({})
    """This gives the minutes between two tasks by the kind of resource, of the first task and of the second."""
    grace_minutes: int = Field(5, ge=1, le=240)
    """A task may be this long overdue before the plan moves it."""
    margin_minutes: int = Field(20, ge=0, le=_MINUTES_PER_DAY)
    """A train's work is planned to end this long before its departure, where there is room."""
    track_cost: Price = 10
    """Each track that the plan uses costs this much."""
    change_cost: Annotated[Price, Field(ge=1)] = 15
    """Each start, resource or block's train that differs from the last plan costs this much."""
    roll_cost: Annotated[int, Field(ge=0, le=1_000_000)] = 120
    """Each car costs this much for each train that it misses."""
    unserved_cost: Annotated[Price, Field(ge=1)] = 10_000
    """Each need of a task that no resource meets costs this much, or more where rolling a whole cut would be dearer."""
    time_limit_s: TimeLimit = 2
    """The solver may search this long for one plan."""


class Planning(Model):
    """These are all the planning settings. The daemon has them for every yard, and a yard may override any of them."""

    approval: Literal["auto", "manual"] = "auto"
    """With `auto` a plan takes effect when it is published, and with `manual` when it is accepted."""
    hump: HumpRules = HumpRules()
    """These settings say how long a car's way over the hump takes."""
    trains: TrainRules = TrainRules()
    """These settings say which outbound train a car can take."""
    swaps: SwapRules = SwapRules()
    """These settings are for swapping the bookings of empty cars."""
    hump_order: HumpOrderRules = HumpOrderRules()
    """These settings are for the advice on the order of the cuts."""
    retrieval: RetrievalRules = RetrievalRules()
    """These settings are for pulling cars from storage for the workshop."""
    allocation: AllocationRules = AllocationRules()
    """These settings are for giving cars to requests."""
    marshalling: MarshallingRules = MarshallingRules()
    """These settings are for the hump lists."""
    shift: ShiftRules = ShiftRules()
    """These settings are for the shift plan."""


class Limits(Model):
    """These limits bound the daemon's memory, and say how early or late an event may be."""

    yards: int = Field(500, ge=1)
    """The daemon takes at most this many yards. On Kafka, the limit is for each partition."""
    cars_per_yard: int = Field(50_000, ge=1)
    """A yard holds at most this many cars, counting those en route."""
    entries_per_yard: int = Field(10_000, ge=1)
    """A yard holds at most this many each of inbound trains, departures, orders, requests, tasks and alerts."""
    waiting_events: int = Field(1_000, ge=0)
    """At most this many events of one yard wait for something that they name."""
    wait_minutes: Minutes = 15
    """An event waits this long for something that it names, and is then refused."""
    future_minutes: Minutes = 15
    """With the wall clock, an event's time may be at most this far ahead of it."""
    leap_days: float = Field(7, gt=0, le=100_000)
    """With the events clock, one event may move the yard's clock at most this far."""
    late_hours: float = Field(72, gt=0, le=100_000)
    """Departed cars and finished work are remembered this long, to recognise late news of them."""
    duplicate_days: float = Field(7, gt=0, le=10_000)
    """A yard remembers an event's id for at most this long, to recognise a duplicate."""
    duplicate_events: int = Field(200_000, ge=1)
    """A yard remembers the ids of at most this many events, to recognise duplicates."""


class Rules(Model):
    """These are the daemon's settings that a yard's journal records."""

    planning: Planning = Planning()
    limits: Limits = Limits()
