"""A retrieval for each open workshop order, from the cars that no other order has been promised."""

from collections import Counter

from handlers.checking import BadPlan
from handlers.planner import Answer, Planner
from handlers.retrieval.checker import check, cost_of
from handlers.yard.decisions import offered
from handlers.yard.orders import outstanding, promises
from handlers.yard.state import Aspect, Car, Order, Yard
from handlers.yard.wording import counted, listed
from schemas.decisions import DecisionData, RetrievalPlanned, plan_key
from schemas.plans import Search
from schemas.retrieval import RetrievalPlan, RetrievalProblem, StorageTrack, StoredCar


def pose(yard: Yard) -> dict[str, RetrievalProblem | None]:
    return {order.id: _problem(yard, order) if outstanding(order) else None for order in yard.orders.values()}


def decide(yard: Yard, answer: Answer[RetrievalProblem, RetrievalPlan]) -> list[DecisionData] | None:
    plan, key = answer.plan, plan_key("retrieval", answer.about)
    if not answer.fresh or plan.cost is None:
        return None
    shortfall = outstanding(yard.orders[answer.about]) - Counter(answer.problem.demand)
    published = offered(yard, key)
    if isinstance(published, RetrievalPlanned) and published.shortfall == shortfall:
        try:
            if cost_of(answer.problem, published.blocks) <= plan.cost:
                return None
        except BadPlan:
            pass
    pulls = listed(f"{counted(len(block.cars), 'car')} from {block.track}" for block in plan.blocks)
    reason = f"Order {answer.about}: pull {pulls or 'nothing yet'}."
    if shortfall:
        reason += f" Storage lacks {listed(f'{count} {kind}' for kind, count in shortfall.items())}."
    return [
        RetrievalPlanned(
            key=key,
            reason=reason,
            order=answer.about,
            blocks=plan.blocks,
            cost=plan.cost,
            status=plan.status,
            shortfall=shortfall,
        )
    ]


def confirm(yard: Yard, planned: RetrievalPlanned) -> None:
    if planned.order not in yard.orders:
        raise BadPlan(f"order {planned.order} is closed")
    cost_of(_problem(yard, yard.orders[planned.order]), planned.blocks)


def _problem(yard: Yard, order: Order) -> RetrievalProblem:
    promised = promises(yard)

    def stored(car: Car) -> StoredCar:
        free = "held" not in car.flags and promised.get(car.id, order.id) == order.id
        return StoredCar(id=car.id, type=car.type, available=free)

    tracks = [
        StorageTrack(id=name, cars=[stored(yard.cars[car]) for car in track.cars])
        for name, track in yard.tracks.items()
        if track.spec.kind == "storage" and not track.closed
    ]
    stock = Counter(car.type for track in tracks for car in track.cars if car.available)
    rules = yard.planning.retrieval
    return RetrievalProblem(
        tracks=tracks, demand=outstanding(order) & stock, head_cost=rules.head_cost, block_cost=rules.block_cost
    )


RETRIEVAL = Planner(
    name="retrieval",
    reads=frozenset({Aspect.LAYOUT, Aspect.STORAGE, Aspect.ORDERS, Aspect.PROMISES}),
    pose=pose,
    solver="handlers.retrieval.solver:solve",
    search=lambda yard: Search(time_limit_s=yard.planning.retrieval.time_limit_s),
    check=check,
    decide=decide,
    confirm=confirm,
)
