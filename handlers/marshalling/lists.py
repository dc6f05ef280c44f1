"""From a bowl plan to what the yardmaster reads: hump lists, further passes and alerts."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from handlers.marshalling.blocks import buffer_of
from handlers.marshalling.bowl import NEVER, BowlCar, BowlPlan, BowlProblem, Placing, short_of_buffers
from handlers.wording import counted, listed
from handlers.yard.state import Yard
from schemas.decisions import AlertRaised, FurtherPass, MarshallingPlanned, Move, RehumpPlanned, plan_key


class Lists:
    def __init__(self, yard: Yard, problem: BowlProblem, plan: BowlPlan) -> None:
        self._yard, self._problem, self._plan = yard, problem, plan
        everywhere = (*problem.cuts.values(), *(track.cars for track in problem.tracks))
        self._cars = {car.id: car for cars in everywhere for car in cars}

    def hump_list(self, cut: str, before: MarshallingPlanned | None) -> MarshallingPlanned:
        plan, moves = self._plan, [self._move(placing) for placing in self._plan.cuts[cut]]
        built = [move for move in moves if move.purpose == "build"]
        blocks = sorted(dict.fromkeys(move.block for move in built), key=lambda b: self._problem.blocks[b].departs)
        used = {(move.block, move.track) for move in built}
        pull_order = [track for block in blocks for track in plan.pulls[block] if (block, track) in used]
        proven = len(built) == len(moves) and len(blocks) == len(self._problem.cuts) == 1 and blocks[0] in plan.tight
        return MarshallingPlanned(
            key=plan_key("marshalling", cut),
            reason=_reason(cut, moves, before),
            cut=cut,
            moves=moves,
            pull_order=list(dict.fromkeys(pull_order)),
            blocks={block: plan.pulls[block] for block in blocks},
            cost=len({move.track for move in moves}),
            status="optimal" if proven else "feasible",
        )

    def rehump(self) -> list[RehumpPlanned]:
        passes = [
            FurtherPass(track=further.track, after=further.after, moves=list(map(self._move, further.placings)))
            for further in self._plan.passes
        ]
        if not passes:
            return []
        first, waits = passes[0], f" once {listed(passes[0].after)} has left" if passes[0].after else ""
        cars = "car" if len(first.moves) == 1 else f"{len(first.moves)} cars"
        reason = f"Pull the last {cars} of {first.track} back over the hump{waits}."
        if len(passes) > 1:
            reason += f" In all it takes {len(passes)} passes, with {self._plan.cost} cars."
        return [RehumpPlanned(key=plan_key("rehump", "bowl"), reason=reason, passes=passes, cost=self._plan.cost)]

    def alerts(self) -> list[AlertRaised]:
        alerts = [self._no_room(cut) for cut in self._problem.cuts if cut not in self._plan.cuts][:1]
        for block, cars in self._by_block(self._plan.unsorted).items():
            reason = (
                f"{listed(car.id for car in cars)} of {block} cannot be put in place: no track comes free in time. "
                f"It takes {counted(len({car.destination for car in cars}), 'more open track')} at most."
            )
            alerts.append(AlertRaised.of("marshalling", "too_few_tracks", block, reason))
        for block, cars in self._by_block(self._plan.unbuffered).items():
            reason = (
                f"In {block}, {listed(car.id for car in cars)} will have fewer than "
                f"{counted(max(car.buffer for car in cars), 'buffer car')} behind the engine, in any pull order."
            )
            alerts.append(AlertRaised.of("marshalling", "placement_rule", block, reason))
        return [*alerts, *self._shut_in(), *self._departure_tracks()]

    def _shut_in(self) -> Iterator[AlertRaised]:
        for track in self._problem.tracks:
            leaving = dict.fromkeys(c.block for c in track.cars if self._problem.blocks[c.block].departs < NEVER)
            if leaving and not track.open and not track.repair:
                reason = f"{track.id} is closed, and holds cars of {listed(leaving)}."
                yield AlertRaised.of("marshalling", "track_closed", track.id, reason)

    def _departure_tracks(self) -> Iterator[AlertRaised]:
        """The train as it really stands, with the engine at the head."""
        for name, track in self._yard.tracks.items():
            cars = map(self._yard.cars.__getitem__, track.cars) if track.spec.kind == "departure" else ()
            if too_near := [car for car, _ in short_of_buffers((car.id, buffer_of(self._yard, car)) for car in cars)]:
                reason = f"On {name}, too few buffer cars stand between the head of the track and {listed(too_near)}."
                yield AlertRaised.of("marshalling", "placement_rule", name, reason)

    def _no_room(self, cut: str) -> AlertRaised:
        placed = Counter[str]()
        for placing in (placing for placings in self._plan.cuts.values() for placing in placings):
            placed[placing.track] += round(self._cars[placing.car].length_m)
        bowl = [track for track in self._problem.tracks if track.open and not track.repair]
        free_m = sum(max(0, t.length_m - sum(car.length_m for car in t.cars) - placed[t.id]) for t in bowl)
        need_m = sum(car.length_m for car in self._problem.cuts[cut])
        reason = (
            f"Cut {cut} has no hump list: it needs {need_m:.0f} m, and {counted(len(bowl), 'open track')} "
            f"of the bowl will have {free_m:.0f} m free. Open or clear a track, or split the cut."
        )
        return AlertRaised.of("marshalling", "no_room", cut, reason)

    def _move(self, placing: Placing) -> Move:
        car = self._yard.cars[placing.car]
        return Move(
            car=car.id,
            track=placing.track,
            destination=car.booking.destination,
            block=self._cars[car.id].block,
            purpose=placing.purpose,
            shove=car.shoved,
        )

    def _by_block(self, cars: list[str]) -> dict[str, list[BowlCar]]:
        by_block = defaultdict(list)
        for car in map(self._cars.__getitem__, cars):
            by_block[car.block].append(car)
        return by_block


def _reason(cut: str, moves: list[Move], before: MarshallingPlanned | None) -> str:
    destinations, tracks = ({getattr(move, field) for move in moves} for field in ("destination", "track"))
    reason = f"Cut {cut}: {counted(len(moves), 'car')} for {counted(len(destinations), 'destination')}"
    sentences = [f"{reason} on {counted(len(tracks), 'track')}."]
    old = {move.car: move.track for move in before.moves} if before else {}
    if changed := [f"{move.car} to {move.track}" for move in moves if old.get(move.car, move.track) != move.track]:
        sentences.append(f"Changed: {listed(changed)}.")
    if shoved := [move.car for move in moves if move.shove]:
        sentences.append(f"Shove {listed(shoved)}.")
    if repaired := [move.car for move in moves if move.purpose == "repair"]:
        sentences.append(f"To repair: {listed(repaired)}.")
    if mixed := [move for move in moves if move.purpose == "mix"]:
        on = listed(dict.fromkeys(move.track for move in mixed))
        sentences.append(f"For want of tracks, {counted(len(mixed), 'car')} will wait on {on} for a further pass.")
    return " ".join(sentences)
