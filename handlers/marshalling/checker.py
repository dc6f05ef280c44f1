"""Checks a marshalling plan by humping the train and pulling the tracks."""

from itertools import groupby

from handlers.checking import check_claims, require
from schemas.marshalling import MarshallingPlan, MarshallingProblem


def check(problem: MarshallingProblem, plan: MarshallingPlan) -> None:
    check_sorted(problem, plan.tracks)
    check_claims(plan, len(plan.tracks))


def check_sorted(problem: MarshallingProblem, tracks: list[list[str]]) -> None:
    position = {car.id: index for index, car in enumerate(problem.cars)}
    pulled = [car for track in tracks for car in track]
    require(sorted(pulled) == sorted(position), "a car is missing, doubled or not of this cut")
    require(all(track == sorted(track, key=position.__getitem__) for track in tracks), "a track is not in hump order")
    runs = [destination for destination, _ in groupby(problem.cars[position[car]].destination for car in pulled)]
    require(len(runs) == len(set(runs)), "a destination is split in the pulled train")
