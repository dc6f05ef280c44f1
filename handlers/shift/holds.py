"""The tracks as the shift finds them: which are free, which are held by a train of the plan, and until when."""

from collections import Counter, defaultdict

from handlers.shift.chains import Chain, minute_of
from handlers.shift.progress import Progress
from handlers.yard.state import TrackState, Yard
from schemas.rules import TRACK_SKILLS
from schemas.shift import ShiftResource

OVERDUE_MINUTES = 30
"""How much longer a train is expected to stand that should have left."""


class Holds:
    """Takes a track's skill out of the steps of a chain whose hold is over, or is on a track that it shares."""

    def __init__(self, yard: Yard, chains: list[Chain], owners: dict[str, str], progress: Progress) -> None:
        self._yard, self._owners, self._progress = yard, owners, progress
        self.settled: dict[tuple[str, str], str | None] = {}
        """By task and skill, the tracks that are facts and not the solver's to choose."""
        self._chain_of = {car.id: chain for chain in chains for car in chain.cars}
        self._standing: dict[str, list[Chain]] = defaultdict(list)
        present = {TRACK_SKILLS[track.spec.kind] for track in yard.tracks.values() if track.spec.kind in TRACK_SKILLS}
        for chain in chains:
            for skill in TRACK_SKILLS.values():
                self._find(chain, skill, present=skill in present)
        tracks = (track for track in yard.tracks.values() if track.spec.kind in TRACK_SKILLS)
        self.resources = [resource for track in tracks if (resource := self._resource(track))]

    def _find(self, chain: Chain, skill: str, *, present: bool) -> None:
        steps, yard = [step for step in chain.steps.values() if skill in step.tracks], self._yard
        if not steps:
            return
        planned = self._progress.given.get((steps[0].id, skill))
        if not present or steps[-1].done(self._progress.now):
            self._settle(chain, skill, planned if present else None)
        elif steps[0].began is not None:
            tracks = (car.track for car in chain.cars if car.track)
            seen = Counter(track for track in tracks if TRACK_SKILLS.get(yard.tracks[track].spec.kind) == skill)
            if seen:
                self._standing[max(seen, key=lambda track: (track == planned, seen[track]))].append(chain)
            elif planned and self._is_clear(planned, skill):
                self._standing[planned].append(chain)

    def _is_clear(self, name: str, skill: str) -> bool:
        track = self._yard.tracks.get(name)
        clear = track and not track.cars and not track.closed and not self._standing[name]
        return bool(clear and track and TRACK_SKILLS.get(track.spec.kind) == skill)

    def _settle(self, chain: Chain, skill: str, track: str | None) -> None:
        for step in chain.steps.values():
            if skill in step.tracks:
                step.tracks.remove(skill)
                self.settled |= {(step.id, skill): track} if track else {}

    def _resource(self, track: TrackState) -> ShiftResource | None:
        """None for a track that is closed, or holds cars that nobody is known to fetch."""
        spec, skill, chains = track.spec, TRACK_SKILLS[track.spec.kind], self._standing[track.spec.id]
        last = max(chains, key=self._leaves, default=None)
        others = {self._free_of(car) for car in track.cars if self._chain_of.get(car) not in chains}
        free_at = None if None in others else max(filter(None, others), default=0)
        usable = not track.closed and free_at is not None
        holder = last if last and usable and (free_at or 0) <= self._leaves(last) else None
        for chain in chains:
            if chain is not holder:
                self._settle(chain, skill, spec.id)
        if not usable:
            return None
        return ShiftResource(
            id=spec.id,
            kind="track",
            skills=[skill],
            cost=self._yard.planning.shift.track_cost,
            length_m=spec.length_m,
            available_from=None if holder else free_at or None,
            held_by=holder.train if holder else None,
        )

    def _leaves(self, chain: Chain) -> int:
        if chain.departure:
            return self._departs(chain.train)
        return self._progress.ends.get(chain.steps["hump"].id, self._progress.now)

    def _free_of(self, car: str) -> int | None:
        return self._departs(self._owners[car]) if car in self._owners else None

    def _departs(self, train: str) -> int:
        gone = minute_of(self._yard.departures[train].spec.departs_at) + self._yard.planning.shift.minutes["depart"]
        now = self._progress.now
        return gone if gone > now else now - now % OVERDUE_MINUTES + OVERDUE_MINUTES
