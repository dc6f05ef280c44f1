"""The live marshalling planner, which gives each of the next cuts a hump list by the bookings as they stand."""

from handlers.checking import BadPlan, require
from handlers.marshalling.alerts import alerts_of
from handlers.marshalling.bowl import BowlCar, BowlPlan, BowlProblem, Placement
from handlers.marshalling.checker.bowl import SimulatedBowl, check
from handlers.marshalling.hump_lists import HumpListWriter
from handlers.marshalling.problem import bowl_problem, standing_hump_list
from handlers.planner import Answer, Planner
from handlers.yard.state import Aspect, Yard
from schemas.decisions import DecisionData, MarshallingPlanned, Move
from schemas.plans import Search

WATCHED_TRACK_KINDS = ("classification", "departure")
"""Cars on these tracks can call for a further pass or an alert, even when no cut is waiting."""


def build_problem(yard: Yard) -> BowlProblem | None:
    """Return the bowl problem, or None if there is no cut to hump and no built train to watch."""
    problem = bowl_problem(yard)
    if problem is None or problem.cuts:
        return problem
    watched = [track for track in yard.tracks.values() if track.spec.kind in WATCHED_TRACK_KINDS]
    return problem if any(track.cars for track in watched) else None


def decide(yard: Yard, answer: Answer[BowlProblem, BowlPlan]) -> list[DecisionData] | None:
    """Return the hump lists, the further passes and the alerts. An answer that is not fresh changes nothing."""
    if not answer.fresh:
        return None
    writer = HumpListWriter(yard, answer.problem, answer.plan)
    decisions: list[DecisionData] = []
    for cut in answer.plan.cuts:
        standing = standing_hump_list(yard, cut)
        new = writer.hump_list(cut, standing)
        decisions.append(standing if standing and _still_holds(standing, new) else new)
    if further_passes := writer.further_passes():
        decisions.append(further_passes)
    decisions += alerts_of(yard, answer.problem, answer.plan)
    return decisions


def confirm(yard: Yard, planned: MarshallingPlanned) -> None:
    """Raise `BadPlan` unless the list has the cut's cars, for the same trains, and they fit after earlier cuts."""
    problem = bowl_problem(yard)
    if problem is None or planned.cut not in problem.cuts:
        raise BadPlan(f"cut {planned.cut} is not among the next")

    bowl = SimulatedBowl(problem)
    for cut, cars in problem.cuts.items():
        if cut == planned.cut:
            break
        if earlier := standing_hump_list(yard, cut):
            bowl.hump(cars, _as_placements(_remaining_moves(earlier, cars)))

    cars = problem.cuts[planned.cut]
    moves = _remaining_moves(planned, cars)
    bowl.hump(cars, _as_placements(moves))
    for move, car in zip(moves, cars, strict=True):
        in_the_yard = yard.cars[car.id]
        unchanged = (
            move.block == str(car.block)
            and move.destination == in_the_yard.booking.destination
            and move.shove == in_the_yard.shoved
        )
        require(unchanged, f"car {car.id} has changed")


def _remaining_moves(hump_list: MarshallingPlanned, waiting: list[BowlCar]) -> list[Move]:
    waiting_ids = {car.id for car in waiting}
    return [move for move in hump_list.moves if move.car in waiting_ids]


def _as_placements(moves: list[Move]) -> list[Placement]:
    return [Placement(move.car, move.track, move.purpose) for move in moves]


def _still_holds(standing: MarshallingPlanned, new: MarshallingPlanned) -> bool:
    """Return whether the new list only repeats what is left of the standing one.

    The standing list then stays in force, so that it is not revised for each car that goes over the hump.
    """
    waiting_ids = {move.car for move in new.moves}
    remaining = [move for move in standing.moves if move.car in waiting_ids]
    if remaining != new.moves:
        return False
    return all(_in_the_same_order(standing.blocks.get(block, []), tracks) for block, tracks in new.blocks.items())


def _in_the_same_order(old: list[str], new: list[str]) -> bool:
    """Return whether two pull orders agree on the tracks that are in both."""
    shared_in_old = [track for track in old if track in new]
    shared_in_new = [track for track in new if track in old]
    return shared_in_old == shared_in_new


PLANNER = Planner(
    name="marshalling",
    reads=frozenset(
        {
            Aspect.LAYOUT,
            Aspect.CLOCK,
            Aspect.CUTS,
            Aspect.RECEIVING,
            Aspect.BOOKINGS,
            Aspect.TIMETABLE,
            Aspect.BOWL,
            Aspect.SHIFT,
        }
    ),
    writes=frozenset({Aspect.HUMP_LISTS}),
    build_problem=build_problem,
    solver="handlers.marshalling.solver.bowl:solve",
    search=lambda yard: Search(time_limit_s=yard.planning.marshalling.time_limit_s),
    check=check,
    decide=decide,
    confirm=confirm,
)
