"""A hump list for each of the next cuts, by the destinations as they stand after swaps."""

from handlers.checking import BadPlan, require
from handlers.marshalling.checker import check, check_sorted
from handlers.planner import Answer, Planner
from handlers.yard.cuts import cars_of_cut, cut_queue
from handlers.yard.decisions import offered
from handlers.yard.state import Aspect, Car, Yard
from handlers.yard.wording import counted, listed
from schemas.decisions import AlertRaised, DecisionData, MarshallingPlanned, Move, plan_key
from schemas.marshalling import InboundCar, MarshallingPlan, MarshallingProblem
from schemas.plans import Search


def pose(yard: Yard) -> dict[str, MarshallingProblem | None]:
    if all(track.spec.kind != "classification" for track in yard.tracks.values()):
        return {}
    cuts = [cut for cut in cut_queue(yard) if cut.due_at is None][: yard.planning.marshalling.cuts_ahead]
    return {cut.id: None if _still_holds(yard, cut.id) else _problem(cut.cars) for cut in cuts}


def decide(yard: Yard, answer: Answer[MarshallingProblem, MarshallingPlan]) -> list[DecisionData] | None:
    if not answer.fresh:
        return None
    cut, cars, needed = answer.about, answer.problem.cars, len(answer.plan.tracks)
    tracks = _freest_tracks(yard, cut)[:needed]
    if len(tracks) < needed:
        reason = f"Cut {cut} needs {needed} classification tracks and {len(tracks)} are open. Open more, or split it."
        return [AlertRaised.of("marshalling", "too_few_tracks", cut, reason)]
    track_of = {car: track for track, group in zip(tracks, answer.plan.tracks, strict=True) for car in group}
    destinations = counted(len({car.destination for car in cars}), "destination")
    reason = f"Cut {cut}: {counted(len(cars), 'car')} for {destinations} on {counted(needed, 'track')}."
    if occupied := [track for track in tracks if yard.tracks[track].cars]:
        reason += f" Cars already stand on {listed(occupied)}."
    return [
        MarshallingPlanned(
            key=plan_key("marshalling", cut),
            reason=reason,
            cut=cut,
            moves=[Move(car=car.id, track=track_of[car.id], destination=car.destination) for car in cars],
            pull_order=tracks,
            cost=needed,
            status=answer.plan.status,
        )
    ]


def confirm(yard: Yard, planned: MarshallingPlanned) -> None:
    cars = [car for car in cars_of_cut(yard, planned.cut) or () if car.place != "missing"]
    if not cars:
        raise BadPlan(f"cut {planned.cut} has been humped")
    waiting = {car.id for car in cars}
    moves = [move for move in planned.moves if move.car in waiting]
    require(
        [(move.car, move.destination) for move in moves] == [(car.id, car.booking.destination) for car in cars],
        f"the cars of cut {planned.cut} or their destinations have changed",
    )
    require(set(planned.pull_order) <= set(_open_tracks(yard)), "a track of the plan is no longer open")
    check_sorted(_problem(cars), [[move.car for move in moves if move.track == track] for track in planned.pull_order])


def _problem(cars: list[Car]) -> MarshallingProblem:
    return MarshallingProblem(cars=[InboundCar(id=car.id, destination=car.booking.destination) for car in cars])


def _still_holds(yard: Yard, cut: str) -> bool:
    published = offered(yard, plan_key("marshalling", cut))
    if not isinstance(published, MarshallingPlanned):
        return False
    try:
        confirm(yard, published)
    except BadPlan:
        return False
    return True


def _open_tracks(yard: Yard) -> list[str]:
    return [name for name, track in yard.tracks.items() if track.spec.kind == "classification" and not track.closed]


def _freest_tracks(yard: Yard, cut: str) -> list[str]:
    load = {name: len(yard.tracks[name].cars) for name in _open_tracks(yard)}
    for decision in (*yard.plans.values(), *yard.proposals.values()):
        if isinstance(decision.data, MarshallingPlanned) and decision.data.cut != cut:
            for move in decision.data.moves:
                if move.track in load:
                    load[move.track] += 1
    return sorted(load, key=load.__getitem__)


MARSHALLING = Planner(
    name="marshalling",
    reads=frozenset({Aspect.LAYOUT, Aspect.CUTS, Aspect.BOOKINGS}),
    pose=pose,
    solver="handlers.marshalling.solver:solve",
    search=lambda yard: Search(time_limit_s=yard.planning.marshalling.time_limit_s),
    check=check,
    decide=decide,
    confirm=confirm,
)
