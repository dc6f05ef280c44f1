"""The same assignment on CP-SAT, for the rare window in which the best one would overload a train."""

from collections import defaultdict

import numpy as np
from ortools.sat.python import cp_model

from handlers.cpsat import lean_solver
from handlers.swaps.solver.window import Ints, Window


def assign(window: Window, time_limit_s: float, seed: int) -> tuple[Ints, bool]:
    """Each car's train, and whether that is proven best. Out of time, every car keeps its own."""
    model, trains = cp_model.CpModel(), window.train.copy()
    takes = _one_train_a_car(model, window)
    _each_train_keeps_its_types(model, window, takes)
    _no_train_outgrows_its_limits(model, window, takes)
    cars, targets = np.array(list(takes)).T
    prices = np.where(
        targets == window.train[cars],
        window.price(window.slot[cars], targets, retagged=False),
        window.price(window.slot[cars], targets, retagged=True),
    )
    model.minimize(cp_model.LinearExpr.weighted_sum(list(takes.values()), prices.tolist()))

    solver = lean_solver(time_limit_s, seed)
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for (car, train), taken in takes.items():
            if solver.boolean_value(taken):
                trains[car] = train
    return min(trains, window.train, key=window.cost_hours), status == cp_model.OPTIMAL


Takes = dict[tuple[int, int], cp_model.IntVar]


def _one_train_a_car(model: cp_model.CpModel, window: Window) -> Takes:
    takes: Takes = {}
    # No plan that is better than the bookings as they stand loses more on one car than they lose in all.
    at_stake = window.delay[window.slot, window.train].sum()
    for car, (kind, slot, own) in enumerate(zip(window.type, window.slot, window.train, strict=True)):
        options = [int(t) for t in np.unique(window.train[window.type == kind]) if window.delay[slot, t] <= at_stake]
        for train in options:
            takes[car, train] = model.new_bool_var("")
            model.add_hint(takes[car, train], bool(train == own))
        model.add_exactly_one(takes[car, train] for train in options)
    return takes


def _each_train_keeps_its_types(model: cp_model.CpModel, window: Window, takes: Takes) -> None:
    aboard = defaultdict(list)
    for (car, train), taken in takes.items():
        aboard[window.type[car], train].append(taken)
    for (kind, train), cars in aboard.items():
        model.add(sum(cars) == int(((window.type == kind) & (window.train == train)).sum()))  # (5.3)


def _no_train_outgrows_its_limits(model: cp_model.CpModel, window: Window, takes: Takes) -> None:
    for sizes, spare in window.limits:
        loads = defaultdict(list)
        for (car, train), taken in takes.items():
            loads[train].append(int(sizes[car]) * taken)
        for train in spare.keys() & loads.keys():
            model.add(sum(loads[train]) <= int(sizes[window.train == train].sum()) + spare[train])
