"""Checks a retrieval plan against the tracks."""

from collections import Counter

from handlers.checking import check_claims, require
from schemas.retrieval import Block, RetrievalPlan, RetrievalProblem


def check(problem: RetrievalProblem, plan: RetrievalPlan) -> None:
    if plan.status == "infeasible":
        free = [car.type for track in problem.tracks for car in track.cars if car.available]
        require(any(free.count(kind) < count for kind, count in problem.demand.items()), "there are cars enough")
    elif plan.status != "unknown":
        check_claims(plan, cost_of(problem, plan.blocks))


def cost_of(problem: RetrievalProblem, blocks: list[Block]) -> int:
    where = {car.id: (track.id, depth, car) for track in problem.tracks for depth, car in enumerate(track.cars)}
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
        cost += problem.block_cost if depths[0] else problem.head_cost
    require(got == Counter(problem.demand), "the cars pulled do not match the order")
    return cost
