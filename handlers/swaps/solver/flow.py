"""The paper's model (5.1)-(5.4) over the whole window, as one minimum-cost flow.

Cars of one type and slot are alike, and so are the places of one type on one train. So the flow runs between those
groups, and its size depends on the cuts and trains and not on the cars.
"""

import numpy as np
from ortools.graph.python import min_cost_flow

from handlers.swaps.solver.window import Ints, Window


def assign(window: Window) -> Ints:
    """Each car's train. Length and weight are not looked at."""
    trains = window.train.copy()
    cars = _worth_a_look(window)
    if not len(cars):
        return trains
    slots, count = len(window.ready), len(window.departures)
    groups, group_of, supply = np.unique(
        window.type[cars] * slots + window.slot[cars], return_inverse=True, return_counts=True
    )
    places, place_of, demand = np.unique(
        window.type[cars] * count + window.train[cars], return_inverse=True, return_counts=True
    )
    stays, stay_of, staying = np.unique(group_of * len(places) + place_of, return_inverse=True, return_counts=True)
    stay_from, stay_to = np.divmod(stays, len(places))
    move_from, move_to = _pairs_of_one_type(groups // slots, places // count)

    tails, heads = np.concatenate([stay_from, move_from]), np.concatenate([stay_to, move_to])
    prices = [
        window.price(groups[tail] % slots, places[head] % count, retagged=retagged)
        for tail, head, retagged in ((stay_from, stay_to, False), (move_from, move_to, True))
    ]
    flows = cheapest_flow(
        tails, heads, np.concatenate([staying, supply[move_from]]), np.concatenate(prices), supply, demand
    )

    by_stay = np.argsort(stay_of, kind="stable")
    rank_in_stay = np.arange(len(cars)) - (staying.cumsum() - staying)[stay_of[by_stay]]
    movers = by_stay[rank_in_stay >= flows[stay_of[by_stay]]]
    # Movers and moves are both in the order of their groups.
    trains[cars[movers]] = np.repeat(places[move_to] % count, flows[len(stays) :])
    return trains


def cheapest_flow(tails: Ints, heads: Ints, capacities: Ints, prices: Ints, supply: Ints, demand: Ints) -> Ints:
    """The flow on each arc of a transportation problem."""
    network = min_cost_flow.SimpleMinCostFlow()
    arcs = network.add_arcs_with_capacity_and_unit_cost(
        tails.astype(np.int32), (heads + len(supply)).astype(np.int32), capacities, prices
    )
    network.set_nodes_supplies(np.arange(len(supply) + len(demand), dtype=np.int32), np.concatenate([supply, -demand]))
    if (status := network.solve()) != network.OPTIMAL:
        raise ValueError(f"the flow cannot be solved: {status.name}")
    return np.asarray(network.flows(arcs), dtype=np.int64)


def _worth_a_look(window: Window) -> Ints:
    """The cars of the types that are expected to lose more than the two re-tags of the smallest swap."""
    at_stake = np.bincount(window.type, window.delay[window.slot, window.train])
    return np.flatnonzero(at_stake[window.type] > 2 * window.retag_s)


def _pairs_of_one_type(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Both are sorted types. Every pair of indices with the same one."""
    first, end = np.searchsorted(right, left), np.searchsorted(right, left, side="right")
    rows = np.repeat(np.arange(len(left)), end - first)
    return rows, np.arange(len(rows)) - ((end - first).cumsum() - end)[rows]
