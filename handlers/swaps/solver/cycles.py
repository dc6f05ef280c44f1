"""From each car's new train to whose booking it takes."""

from collections import defaultdict, deque

import numpy as np

from handlers.swaps.solver.window import Ints, Window
from schemas.swaps import Change, SwapsProblem


def changes_of(problem: SwapsProblem, window: Window, trains: Ints) -> list[Change]:
    """The earliest cars get the shortest cycles: a cycle is published whole once one of its cars is next."""
    moved = np.flatnonzero(trains != window.train)
    leaving: dict[tuple[int, int], list[int]] = defaultdict(list)
    steps = {}
    for car in moved[np.argsort(window.ready[window.slot[moved]], kind="stable")].tolist():
        kind = int(window.type[car])
        steps[car] = ((kind, int(window.train[car])), (kind, int(trains[car])))
        leaving[steps[car][0]].append(car)
    changes = []
    while steps:
        cycle = _shortest_cycle(next(iter(steps)), steps, leaving)
        for car, giver in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            leaving[steps.pop(car)[0]].remove(car)
            given = problem.cars[giver]
            changes.append(
                Change(
                    car=problem.cars[car].id,
                    takes_booking_of=given.id,
                    train=given.booked_on,
                    destination=given.destination,
                )
            )
    return changes


Place = tuple[int, int]
"""A car type and a train."""


def _shortest_cycle(first: int, steps: dict[int, tuple[Place, Place]], leaving: dict[Place, list[int]]) -> list[int]:
    """As many cars leave each place as come to it, so there always is one."""
    home, target = steps[first]
    paths, frontier = {target: [first]}, deque([target])
    while home not in paths:
        place = frontier.popleft()
        for car in leaving[place]:
            if (reached := steps[car][1]) not in paths:
                paths[reached] = [*paths[place], car]
                frontier.append(reached)
    return paths[home]
