"""Checks a marshalling plan by humping the train and pulling the tracks."""

from itertools import chain, count, groupby, repeat

from handlers.checking import check_claims, require
from schemas.marshalling import MarshallingPlan, MarshallingProblem


def check(problem: MarshallingProblem, plan: MarshallingPlan) -> None:
    position = dict(zip([car.id for car in problem.cars], count()))
    destinations = [car.destination for car in problem.cars]
    tracks = [list(map(position.get, track, repeat(-1))) for track in plan.tracks]
    pulled = list(chain.from_iterable(tracks))
    require(sorted(pulled) == list(range(len(position))), "a car is missing, doubled or not of this cut")
    require(all(track == sorted(track) for track in tracks), "a track is not in hump order")
    runs = [destination for destination, _ in groupby(map(destinations.__getitem__, pulled))]
    require(len(runs) == len(set(runs)), "a destination is split in the pulled train")
    check_claims(plan, len(tracks))
