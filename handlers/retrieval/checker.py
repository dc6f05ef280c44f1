"""Checks a retrieval plan against the tracks, and drives the engine through its moves."""

from collections import Counter
from collections.abc import Collection, Mapping

from handlers.checking import check_claims, require
from handlers.retrieval.workshop import WorkshopPlan, WorkshopProblem
from schemas.retrieval import Block, EngineMove, RetrievalPlan, RetrievalProblem


def check(problem: RetrievalProblem, plan: RetrievalPlan) -> None:
    if plan.status == "infeasible":
        require(Counter(problem.demand) - _stock(problem, ()), "there are cars enough")
    else:
        check_claims(plan, cost_of(problem, problem.demand, plan.blocks, plan.moves))


def check_workshop(problem: WorkshopProblem, plan: WorkshopPlan) -> None:
    require(len(plan.orders) == len(problem.orders), "an order has no plan")
    taken = set[str]()
    for place, (order, own) in enumerate(zip(problem.orders, plan.orders, strict=True)):
        barred = taken | {car for later in problem.orders[place + 1 :] if later.reserved for car in later.published}
        cars = {car for block in own.blocks for car in block.cars}
        require(barred.isdisjoint(cars), f"order {order.id} takes a car of another")
        demand = Counter(order.demand) & _stock(problem.storage, barred)
        check_claims(own, cost_of(problem.storage, demand, own.blocks, own.moves))
        taken |= cars
    check_claims(plan, sum(own.cost or 0 for own in plan.orders))


def cost_of(storage: RetrievalProblem, demand: Mapping[str, int], blocks: list[Block], moves: list[EngineMove]) -> int:
    where = {car.id: (track.id, depth, car) for track in storage.tracks for depth, car in enumerate(track.cars)}
    cost, got = 0, Counter[str]()
    for block in blocks:
        require(block.cars, f"a block of {block.track} is empty")
        depths = []
        for name in block.cars:
            require(name in where, f"car {name} is not in storage, or is pulled twice")
            track, depth, car = where.pop(name)
            require(track == block.track, f"car {name} is on {track}, not on {block.track}")
            require(car.available, f"car {name} may not be taken")
            depths.append(depth)
            got[car.type] += 1
        require(depths == list(range(depths[0], depths[-1] + 1)), f"a block of {block.track} does not stand together")
        cost += storage.block_cost if depths[0] else storage.head_cost
    require(got == Counter(demand), "the cars pulled do not match the order")
    _drive(storage, blocks, moves)
    return cost


def _drive(storage: RetrievalProblem, blocks: list[Block], moves: list[EngineMove]) -> None:
    same = sorted((b.track, b.cars) for b in blocks) == sorted((m.track, m.cars) for m in moves)
    require(same, "the moves do not pull the blocks")
    tracks = {track.id: [car.id for car in track.cars] for track in storage.tracks}
    for move in moves:
        drawn = move.in_the_way + move.cars
        require(tracks[move.track][: len(drawn)] == drawn, f"the engine would find other cars on {move.track}")
        tracks[move.track][: len(drawn)] = move.in_the_way


def _stock(storage: RetrievalProblem, barred: Collection[str]) -> Counter[str]:
    return Counter(car.type for track in storage.tracks for car in track.cars if car.available and car.id not in barred)
