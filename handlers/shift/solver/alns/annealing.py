"""The paper's Algorithm 1, with annealing and adaptive operator weights (section 5.2)."""

import math
from collections.abc import Callable
from random import random, seed
from typing import NamedTuple

from handlers.shift.solver.alns.compiling import entry, fingerprint, inner
from handlers.shift.solver.alns.destroy import destroy
from handlers.shift.solver.alns.moves import attach
from handlers.shift.solver.alns.network import choose_starts, slacken
from handlers.shift.solver.alns.records import NONE, Net, Rows
from handlers.shift.solver.alns.repair import repair

DECAY = 0.99
"""Lambda of (19)."""
PRESSURE, EASING = 0.01, 0.002
"""In each iteration, the share of its penalty by which a weight rises, and of its excess by which it falls."""
BEST, BETTER, ACCEPTED, REJECTED = 100.0, 40.0, 2.0, 1.0


class Bench(NamedTuple):
    """What a search keeps beside its plan."""

    destroyers: Rows
    repairers: Rows
    weights: Rows
    """What the search pays for leaving each item out. It grows while the item is."""
    keys: Rows
    out: Rows
    saved: Rows
    best_starts: Rows
    best_choices: Rows


@inner
def _copy(source: Rows, target: Rows) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _draw(operators: Rows) -> Rows:
    total = 0.0
    for operator in operators:
        total += operator.score
    mark = total * random()
    for operator in operators:
        mark -= operator.score
        if mark <= 0:
            return operator
    return operators[0]


@inner
def _judge(net: Net, bench: Bench) -> tuple[float, float]:
    """The plan's true cost, and what the search takes it to cost."""
    cost = choose_starts(net) if net.timed else 0.0
    for holder in net.holders:
        cost += holder.cost * (holder.items > 0)
    felt = cost
    for number in range(net.loose):
        item = net.items[number]
        if item.choice != NONE:
            cost, felt = cost + net.choices[item.choice].price, felt + net.choices[item.choice].price
        else:
            cost, felt = cost + (item.penalty if number < net.jobs else math.inf), felt + bench.weights[number]
    return cost, felt


@inner
def _press(net: Net, bench: Bench) -> float:
    """Makes what is left out dearer, so that the search tries leaving out something else. Returns by how much."""
    rise = 0.0
    for number in range(net.loose):
        item = net.items[number]
        step = (item.penalty - bench.weights[number]) * EASING
        if item.choice == NONE:
            step += item.penalty * PRESSURE
            rise += step
        bench.weights[number] += step
    return rise


@inner
def _anneal(net: Net, bench: Bench, iterations: int, temperature: float, best: float) -> float:
    cost, felt = _judge(net, bench)
    _copy(net.memory, bench.saved)
    for _ in range(iterations):
        destroyer, repairer, reward = _draw(bench.destroyers), _draw(bench.repairers), REJECTED
        count = destroy(net, destroyer, bench.keys, bench.out)
        if slacken(net):
            repair(net, repairer, bench.weights, bench.keys, bench.out, count)
            cost, trial = _judge(net, bench)
            if cost < best:
                best, reward = cost, BEST
                choose_starts(net)
                for number in range(len(bench.best_starts)):
                    bench.best_starts[number] = net.tasks[number].start
                for number in range(net.loose):
                    bench.best_choices[number] = net.items[number].choice
            elif trial < felt - temperature * math.log(1 - random()):
                reward = BETTER if trial < felt - temperature else ACCEPTED
        if reward == REJECTED:
            _copy(bench.saved, net.memory)
        else:
            felt = trial
            _copy(net.memory, bench.saved)
        felt += _press(net, bench)
        destroyer.score = DECAY * destroyer.score + (1 - DECAY) * reward
        repairer.score = DECAY * repairer.score + (1 - DECAY) * reward
    return best


def _entry(sources: str) -> Callable[..., float]:
    @entry
    def anneal(
        net: Net, bench: Bench, placings: Rows, iterations: int, temperature: float, best: float, number: int
    ) -> float:
        """First makes the `placings`, rows of an item and its choice in order of time. Returns the best cost."""
        assert sources
        seed(number)
        for row in range(len(placings)):
            holder = net.holders[net.choices[placings[row, 1]].holder]
            attach(net, placings[row, 0], placings[row, 1], net.items[holder.tail].before)
        slacken(net)
        return _anneal(net, bench, iterations, temperature, best)

    return anneal


anneal = _entry(fingerprint())
