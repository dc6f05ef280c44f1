"""Promises: the cars that a plan has set apart for a workshop order or a request, so that no other plan takes them."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from handlers.yard.state import Car, Yard
from schemas.decisions import AllocationPlanned, RetrievalPlanned
from schemas.messages import AnyDecision


class Promise(NamedTuple):
    """A promise names the order or request that a car is set apart for."""

    kind: Literal["order", "request"]
    to: str
    """This is the id of the order or the request."""


def is_free(yard: Yard, car: Car, wanted_by: Literal["order", "request"]) -> bool:
    """Tell whether a car is one that an order, or a request, may be promised: it has no load, and is not spoken for.

    Many feeds never say `empty`. So a car counts as loaded only if the feed has said so, or it carries dangerous goods.
    """
    if car.known_loaded or "hazmat" in car.flags or "held" in car.flags:
        return False
    if car.booking.train or car.booking.awaits_service or car.booking.destination:
        return False
    if "bad_order" in car.flags:
        # A defect is the workshop's business, whoever owns the car.
        return wanted_by == "order" and yard.planning.retrieval.bad_order_cars
    return "private" not in car.flags


def promises_by_car(yard: Yard) -> dict[str, Promise]:
    """Return each car's promise, from the proposals and the plans in effect. Where they differ, the plan counts."""
    decisions = [*yard.proposals.values(), *yard.plans.values()]
    return dict(promises_in(yard, decisions))


def promises_in(yard: Yard, decisions: Iterable[AnyDecision]) -> Iterator[tuple[str, Promise]]:
    """Yield each car that these decisions promise to an order or request which is still open, with its promise."""
    for decision in decisions:
        plan = decision.data
        if isinstance(plan, RetrievalPlanned):
            yield from _promises_to_order(yard, plan)
        elif isinstance(plan, AllocationPlanned):
            yield from _promises_to_requests(yard, plan)


def _promises_to_order(yard: Yard, plan: RetrievalPlanned) -> Iterator[tuple[str, Promise]]:
    if plan.order in yard.orders:
        promise = Promise("order", plan.order)
        for block in plan.blocks:
            for car in block.cars:
                yield car, promise


def _promises_to_requests(yard: Yard, plan: AllocationPlanned) -> Iterator[tuple[str, Promise]]:
    for assignment in plan.assignments:
        if assignment.request in yard.requests:
            promise = Promise("request", assignment.request)
            for car in assignment.cars:
                yield car, promise
