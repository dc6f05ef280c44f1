"""The work on each train is a chain of steps, one for each of its tasks.

These are the paper's four process chains (its Figures 4 and 5). A step in brackets is not in every chain:

    inbound:   arrive -+-> uncouple --+-> hump
                       +-> [special] -+

    outbound:  open -> couple -> [pull] -> inspect -> brake_test -> depart

A new chain describes all the work on its train. `progress` then marks the steps that have begun, and `tracks` and
`crews` take out the needs that are already met. What remains is the solver's to plan.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import get_args

from handlers.shift.minutes import minute_after, minute_of
from handlers.yard.bookings import cut_off
from handlers.yard.cuts import Cut
from handlers.yard.state import Car, Yard
from handlers.yard.task_ids import TaskId
from schemas.base import MIN_TIME
from schemas.events import DepartureScheduled
from schemas.rules import HUMP, TRACK_SKILLS, ShiftRules
from schemas.shift import TaskKind

TASK_KINDS: tuple[TaskKind, ...] = get_args(TaskKind)

RECEIVING = TRACK_SKILLS["receiving"]
CLASSIFICATION = TRACK_SKILLS["classification"]
DEPARTURE = TRACK_SKILLS["departure"]

WAIT_COST = 1
"""A cut pays this for each minute that it waits for the hump. It is the unit of all the shift's prices."""
TIGHT_WAIT_COST = 3
"""A cut with a tight connection pays more, so it goes first. Humping it just in time would not survive an overrun."""
QUEUED_WAIT_COST = 5
"""A cut that the yard has queued pays the most, so it keeps the time that the yard gave it."""
TIGHT_MINUTES = 150
"""A connection is tight if the cut has less than this from its arrival to the cut-off."""
EARLIEST_REPORT = timedelta(hours=12)
"""A report from longer than this before a train's cut-off is about the last run with the same name."""


@dataclass(slots=True, eq=False)
class Step:
    """A step is one task on one train, with all that is known of it. Its times are minutes since 1970."""

    id: TaskId
    minutes: int
    crew_skills: list[str]
    """The step still needs an engine or a member of staff for each of these."""
    track_skills: list[str]
    """The step still needs a track for each of these. The hump counts as a track."""
    after: list["Step"]
    """These steps must end before it starts."""
    not_before: int | None = None
    """The step starts no earlier than this."""
    wait_cost: int = 0
    """Each minute by which the step starts later than it could costs this much."""
    placeholder: bool = False
    """A placeholder only reserves time in its chain. It has a fixed start and no crew, and is not published."""
    blocked: bool = False
    """Other cars are known to stand in its way, so it cannot have begun just because its time has come."""
    seen_at: int | None = None
    """The cars' own movements show that the step had begun by this time."""
    began: int | None = None
    """This is when the step began, or None if it has not."""
    ends: int = 0
    """Once the step has begun, this is when it ended or is expected to."""

    def is_done(self, now: int) -> bool:
        return self.began is not None and self.ends <= now

    def working_skills(self) -> list[str]:
        """Return the skills that it needs only while it runs: its crew's and the hump. Other tracks are held longer."""
        if HUMP in self.track_skills:
            return [*self.crew_skills, HUMP]
        return self.crew_skills

    def drop_need(self, skill: str) -> None:
        """Take a need out of the step, so that the solver seeks no resource for it."""
        # The lists are replaced, not changed, because `crew_skills` starts as the list in the yard's settings.
        if skill in self.crew_skills:
            self.crew_skills = [other for other in self.crew_skills if other != skill]
        if skill in self.track_skills:
            self.track_skills = [other for other in self.track_skills if other != skill]


@dataclass(slots=True, eq=False, kw_only=True)
class Chain:
    """A chain holds the steps of one train, in the order in which they are worked."""

    train: str
    cars: list[Car]
    """A cut lists all its cars here, and an outbound train those that are already behind the hump."""
    reports_since: datetime | None
    """An earlier report is about another run with the same name. None means that the train is not here yet."""
    steps: dict[TaskKind, Step] = field(default_factory=dict)

    def add_step(
        self, rules: ShiftRules, kind: TaskKind, *, tracks: Sequence[str] = (), after: Sequence[TaskKind] | None = None
    ) -> Step:
        """Append a step. It follows those kinds in `after` that the chain has, or by default the last step."""
        if after is None:
            after = list(self.steps)[-1:]
        step = Step(
            id=TaskId(self.train, kind),
            minutes=rules.minutes[kind],
            crew_skills=rules.needs.get(kind, []),
            track_skills=list(tracks),
            after=[self.steps[earlier] for earlier in after if earlier in self.steps],
        )
        self.steps[kind] = step
        return step


@dataclass(slots=True, eq=False, kw_only=True)
class InboundChain(Chain):
    """An inbound chain is the work on one cut. The cut's name stands for its train's."""

    queued: bool
    """This is true if the yard itself has given the cut its place and time, in `hump.queued`."""
    behind: tuple[str, ...]
    """These cuts stand in its way on a receiving track."""


@dataclass(slots=True, eq=False, kw_only=True)
class OutboundChain(Chain):
    """An outbound chain is the work on one scheduled departure."""

    departure: DepartureScheduled
    cut_off: int
    """The train takes the cars that are over the hump by this minute, and is coupled no earlier."""


def inbound_chain(yard: Yard, cut: Cut, *, holds_track: bool) -> InboundChain:
    """Return the work on a cut. With `holds_track`, the cut takes up a receiving track until it is humped."""
    rules = yard.planning.shift
    is_here = cut.due_at is None
    arrives_at = _arrival_of(yard, cut)
    receiving = [RECEIVING] if holds_track else []
    reports_since = arrives_at if is_here else None
    chain = InboundChain(train=cut.id, cars=cut.cars, reports_since=reports_since, queued=cut.queued, behind=cut.behind)

    if cut.train:
        arrive = chain.add_step(rules, "arrive", tracks=receiving)
        arrive.not_before = minute_after(arrives_at)
        if is_here:
            arrive.seen_at = minute_of(arrives_at)
    chain.add_step(rules, "uncouple")
    if any(car.shoved for car in cut.cars):
        chain.add_step(rules, "special", after=["arrive"])
    hump = chain.add_step(rules, "hump", tracks=[*receiving, HUMP], after=["uncouple", "special"])
    _fit_hump_to_cut(yard, cut, hump)
    return chain


def _arrival_of(yard: Yard, cut: Cut) -> datetime:
    """Return when a cut arrives. One that came on no train dates from when the last cut of its name was humped."""
    if cut.train:
        return cut.train.eta
    return yard.gone_at("cut", cut.id) or MIN_TIME


def _fit_hump_to_cut(yard: Yard, cut: Cut, hump: Step) -> None:
    """Give the hump step the duration and the urgency of this cut."""
    minutes_for_cars = math.ceil(len(cut.cars) * yard.planning.hump.seconds_per_car / 60)
    hump.minutes = max(hump.minutes, minutes_for_cars)
    hump.blocked = bool(cut.behind)
    if cut.started:
        hump.seen_at = minute_of(yard.clock)

    if cut.queued:
        # The yard's time is that at which the cut is over the hump.
        hump.not_before = minute_after(cut.hump_at) - hump.minutes
        hump.wait_cost = QUEUED_WAIT_COST
    elif _has_tight_connection(yard, cut, hump.minutes):
        hump.wait_cost = TIGHT_WAIT_COST
    else:
        hump.wait_cost = WAIT_COST


def _has_tight_connection(yard: Yard, cut: Cut, hump_minutes: int) -> bool:
    """Say whether a car of the cut is booked on a train that closes soon, but not before the cut could be humped."""
    here_at = minute_of(cut.due_at or yard.clock)
    for train in {car.booking.train for car in cut.cars}:
        if train is not None and train in yard.departures:
            closes_at = minute_of(cut_off(yard, yard.departures[train].spec))
            if hump_minutes <= closes_at - here_at < TIGHT_MINUTES:
                return True
    return False


def outbound_chain(
    yard: Yard, departure: DepartureScheduled, cars: list[Car], *, within_horizon: bool, pulled: bool
) -> OutboundChain:
    """Return the work on an outbound train. With `pulled`, it leaves from a departure track and not from the bowl.

    A train beyond the horizon only holds a classification track, because nobody knows yet who will be on duty for it.
    """
    rules = yard.planning.shift
    now = minute_of(yard.clock)
    closes_at = cut_off(yard, departure)
    last_run_left_at = yard.gone_at("departure", departure.train) or MIN_TIME
    chain = OutboundChain(
        train=departure.train,
        cars=cars,
        reports_since=max(last_run_left_at, closes_at - EARLIEST_REPORT),
        departure=departure,
        cut_off=minute_of(closes_at),
    )

    opening = chain.add_step(rules, "open", tracks=[CLASSIFICATION])
    if cars:
        opening.seen_at = now - 1
    couple = chain.add_step(rules, "couple")
    if within_horizon:
        if pulled:
            pull = chain.add_step(rules, "pull", tracks=[CLASSIFICATION, DEPARTURE])
            if yard.clock >= closes_at and _all_on_departure_tracks(yard, cars):
                pull.seen_at = now - pull.minutes
        chain.add_step(rules, "inspect")
        chain.add_step(rules, "brake_test")
    else:
        couple.crew_skills = []
        couple.placeholder = True
    work_minutes = sum(step.minutes for step in chain.steps.values() if step is not opening)

    last_track = DEPARTURE if "pull" in chain.steps else CLASSIFICATION
    depart = chain.add_step(rules, "depart", tracks=[last_track])
    depart.not_before = minute_of(departure.departs_at)

    # The train closes earlier if the yard's cut-off leaves too little time for the work on it.
    chain.cut_off = min(chain.cut_off, depart.not_before - work_minutes)
    couple.not_before = chain.cut_off
    return chain


def _all_on_departure_tracks(yard: Yard, cars: list[Car]) -> bool:
    """Say whether there are cars, and each of them stands on a departure track."""
    return bool(cars) and all(car.track and yard.tracks[car.track].spec.kind == "departure" for car in cars)
