"""The settings that shape a yard's state and plans. They are journalled, so a journal is complete in itself."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.base import MAX_ITEMS, Measure, Model, Name, Price, TimeLimit, require_distinct
from schemas.shift import TaskKind, Transitions
from schemas.stock import Flag

Minutes = Annotated[float, Field(ge=0, le=14 * 24 * 60)]
Headway = Annotated[int, Field(ge=30, le=14 * 24 * 60)]


class HumpRules(Model):
    prepare_minutes: Minutes = 120
    """From a train's arrival until it can be humped, where `hump.queued` gives no time."""
    seconds_per_car: float = Field(30, ge=0, le=3600)
    slack_minutes: Minutes = 240
    """A car makes its train if it is humped at least this long before the departure."""
    headway_minutes: Headway = 1440
    """Between two departures of a service, where the timetable does not say."""


class SwapRules(Model):
    method: Literal["window", "next-cut"] = "window"
    lookahead_hours: float = Field(24, ge=0, le=72)
    """Trains due within this time join the window."""
    retag_cost_minutes: Minutes = 15
    """The dwell that re-tagging one car must save to be worth it."""
    type_groups: list[list[Name]] = Field([], max_length=MAX_ITEMS)
    """Each a list of car types that may stand in for each other."""
    eta_error: float = Field(0.2, ge=0, le=1)
    """An ETA's standard error as a share of how far ahead it looks, until the yard's own trains have shown better."""
    hump_error: float = Field(0.05, ge=0, le=1)
    """The same for a hump time, apart from its train's ETA."""
    warn_minutes: Minutes = 120
    """How long before its cut-off a car that will miss its train is alerted."""
    time_limit_s: TimeLimit = 2

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("type", (kind for group in self.type_groups for kind in group))
        return self


class HumpOrderRules(Model):
    cuts: int = Field(8, ge=2, le=12)
    """How many of the next cuts may change places."""
    margin_minutes: Minutes = 15
    """A connection counts as saved, and a delayed cut as safe, only with this much to spare."""
    move_cost_hours: float = Field(12, ge=0, le=100_000)
    """The dwell that each cut out of its place must save."""
    time_limit_s: TimeLimit = 2


class RetrievalRules(Model):
    method: Literal["exact", "naive", "largest-block", "weighted-largest-block"] = "exact"
    bad_order_cars: bool = True
    """Whether the workshop may be sent cars flagged `bad_order`."""
    head_cost: Price = 1
    """Of pulling a block that starts at the head of its track."""
    block_cost: Price = 2
    """Of pulling any other block."""
    time_limit_s: TimeLimit = 20


class AllocationRules(Model):
    method: Literal["integrated", "two-level", "request-by-request"] = "integrated"
    renting: bool = True
    """Without it, requests that cannot all be met are rejected."""
    rental_cost: Price = 10_000
    substitute_cost: Price = 0
    """For each car of another type than a request's first."""
    cost_per_car: Price = 1
    """Of pulling one car out of a track that does not say."""
    change_cost: Annotated[Price, Field(ge=1)] = 1
    """What taking a promised car from a request must save."""
    max_regions: int | None = Field(None, ge=1)
    engine_capacity: dict[Name, Annotated[int, Field(ge=0, le=1_000_000)]] = Field({}, max_length=MAX_ITEMS)
    minutes_per_distance: float = Field(0, ge=0, le=1_000_000)
    time_limit_s: TimeLimit = 20


class MarshallingRules(Model):
    cuts_ahead: int = Field(2, ge=1, le=20)
    """How many of the arrived cuts get a hump list."""
    own_track_cars: int = Field(20, ge=1)
    """A destination with this many cars for one train, from several cuts, shares no track with that train's others."""
    car_length_m: Measure = 18
    """Of a car whose length is not known."""
    doubt_minutes: Minutes = 15
    """A car expected over the hump no more than this after its cut-off is still sorted for its train."""
    buffer_cars: dict[Flag, Annotated[int, Field(ge=0, le=100)]] = Field({"hazmat": 1})
    """How many other cars must run between the engine and a car with this flag."""
    time_limit_s: TimeLimit = 2


TRACK_SKILLS: dict[str, str] = {
    "receiving": "receiving_track",
    "classification": "classification_track",
    "departure": "departing_track",
}
HUMP = "hump"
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
PAPERS_NEEDS: dict[TaskKind, list[str]] = {
    "uncouple": ["uncoupling"],
    "special": ["brake_check", "locomotive"],
    "hump": ["humping_locomotive"],
    "couple": ["coupling"],
    "pull": ["brake_check", "locomotive"],
    "inspect": ["inspection"],
    "brake_test": ["brake_check"],
}


def _crew_needs(needs: dict[TaskKind, list[str]]) -> dict[TaskKind, list[str]]:
    for kind, skills in needs.items():
        require_distinct(f"for {kind}, the skill", skills)
        if kind == "open" and skills:
            raise ValueError("open only reserves a track, and can need no engine or staff")
        for skill in {HUMP, *TRACK_SKILLS.values()}.intersection(skills):
            raise ValueError(f"{skill} is a track's skill, and yardd adds those itself")
    return PAPERS_NEEDS | needs


def _durations(minutes: dict[TaskKind, int]) -> dict[TaskKind, int]:
    if minutes.get("open", 1) != 1:
        raise ValueError("open only reserves a track, and takes 1 minute")
    return PAPERS_MINUTES | minutes


class ShiftRules(Model):
    """Prices are in minutes of a cut's wait for the hump."""

    horizon_hours: float = Field(12, ge=1, le=48)
    """Trains that arrive or close within this time get engines and staff."""
    minutes: Annotated[dict[TaskKind, Annotated[int, Field(ge=1, le=1440)]], AfterValidator(_durations)] = (
        PAPERS_MINUTES
    )
    """Of each kind of task. A long cut's hump takes longer, by `hump.seconds_per_car`."""
    needs: Annotated[dict[TaskKind, Annotated[list[Name], Field(max_length=10)]], AfterValidator(_crew_needs)] = (
        PAPERS_NEEDS
    )
    """The skills of engines and staff that each kind of task needs."""
    transition_minutes: int = Field(10, ge=0, le=1440)
    """For an engine or a member of staff between two tasks, where `transitions` does not say."""
    transitions: Transitions = Field({})
    grace_minutes: int = Field(5, ge=1, le=240)
    """How long a task may be overdue before the plan moves it."""
    margin_minutes: int = Field(20, ge=0, le=1440)
    """Between the end of a train's work and its departure."""
    track_cost: Price = 10
    change_cost: Annotated[Price, Field(ge=1)] = 15
    roll_cost: Annotated[int, Field(ge=0, le=1_000_000)] = 120
    """For each car and each train that it misses."""
    unserved_cost: Annotated[Price, Field(ge=1)] = 10_000
    time_limit_s: TimeLimit = 2


class Planning(Model):
    approval: Literal["auto", "manual"] = "auto"
    """Whether a plan takes effect when it is published, or when it is accepted."""
    hump: HumpRules = HumpRules()
    swaps: SwapRules = SwapRules()
    hump_order: HumpOrderRules = HumpOrderRules()
    retrieval: RetrievalRules = RetrievalRules()
    allocation: AllocationRules = AllocationRules()
    marshalling: MarshallingRules = MarshallingRules()
    shift: ShiftRules = ShiftRules()


class Limits(Model):
    yards: int = Field(500, ge=1)
    cars_per_yard: int = Field(50_000, ge=1)
    entries_per_yard: int = Field(10_000, ge=1)
    """Of each kind: inbound trains, departures, open orders, open requests, tasks and alerts."""
    waiting_events: int = Field(1_000, ge=0)
    """Events of one yard that wait for something they name."""
    wait_minutes: Minutes = 15
    """How long such an event waits before it is refused."""
    future_minutes: Minutes = 15
    """On the wall clock: how far an event's time may be ahead."""
    leap_days: float = Field(7, gt=0, le=100_000)
    """On the events clock: how far one event may move the yard's clock."""
    late_hours: float = Field(72, gt=0, le=100_000)
    """How long the ids of departed cars and finished work are kept, to recognise late news of them."""
    duplicate_days: float = Field(7, gt=0, le=10_000)
    duplicate_events: int = Field(200_000, ge=1)
    """The duplicate filter of a yard keeps an event's id until one of these two limits is reached."""


class Rules(Model):
    planning: Planning = Planning()
    limits: Limits = Limits()
