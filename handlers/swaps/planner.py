"""The sliding window over the cut queue, and the swaps in it that concern the next cut."""

from datetime import timedelta

from handlers.checking import BadPlan, require
from handlers.planner import Answer, Planner
from handlers.swaps.checker import check, dwell_hours
from handlers.yard.cuts import cut_queue
from handlers.yard.orders import promises
from handlers.yard.state import Aspect, Car, Yard
from handlers.yard.wording import listed
from schemas.decisions import DecisionData, SwapsPlanned, plan_key
from schemas.plans import Search
from schemas.swaps import Change, SwapsPlan, SwapsProblem, WindowCar, WindowDeparture


def pose(yard: Yard) -> dict[str, SwapsProblem]:
    queue, promised = cut_queue(yard), promises(yard)
    horizon = yard.clock + timedelta(hours=yard.planning.swaps.lookahead_hours)
    cars = [
        WindowCar(
            id=car.id,
            type=car.type,
            hump_at=cut.hump_at,
            booked_on=car.booking.train,
            destination=car.booking.destination,
        )
        for cut in queue
        if cut.due_at is None or cut.due_at <= horizon
        for car in cut.cars
        if _interchangeable(yard, car) and car.id not in promised
    ]
    if len(cars) < 2:
        return {}
    services = {yard.departures[car.booked_on].spec.service for car in cars}
    departures = [
        WindowDeparture(
            train=spec.train,
            service=spec.service,
            departs_at=spec.departs_at,
            headway_minutes=spec.headway_minutes or yard.planning.hump.headway_minutes,
        )
        for spec in (departure.spec for departure in yard.departures.values())
        if spec.service in services
    ]
    window = SwapsProblem(
        cars=cars,
        departures=departures,
        slack_minutes=yard.planning.hump.slack_minutes,
        retag_cost_minutes=yard.planning.swaps.retag_cost_minutes,
    )
    return {queue[0].id: window}


def decide(yard: Yard, answer: Answer[SwapsProblem, SwapsPlan]) -> list[DecisionData] | None:
    """Swaps among later cuts wait: their hump times may still change."""
    next_cut = {car.id for car in cut_queue(yard)[0].cars}
    changes = _cycles_through(next_cut, answer.plan.changes)
    if not changes:
        return []
    try:
        hours = _hours_saved(answer.problem, changes)
    except BadPlan:
        return None
    moves = listed(f"{change.car} on {change.train}" for change in changes)
    return [
        SwapsPlanned(
            key=plan_key("swaps", answer.about),
            reason=f"Book {moves} before cut {answer.about} is humped. It saves {hours:.0f} h of dwell.",
            cut=answer.about,
            changes=changes,
            hours_saved=round(hours, 1),
        )
    ]


def confirm(yard: Yard, planned: SwapsPlanned) -> None:
    window = pose(yard).get(planned.cut)
    if window is None:
        raise BadPlan(f"cut {planned.cut} is no longer next, or its cars are no longer free to swap")
    require(_hours_saved(window, planned.changes) > 0, "the swap no longer saves time")


def _interchangeable(yard: Yard, car: Car) -> bool:
    tied = {"private", "hazmat", "held", "bad_order"}.intersection(car.flags)
    return car.empty and not tied and car.humped_at is None and car.booking.train in yard.departures


def _cycles_through(cars: set[str], changes: list[Change]) -> list[Change]:
    by_car, chosen = {change.car: change for change in changes}, []
    for car in [car for car in by_car if car in cars]:
        while car in by_car:
            chosen.append(by_car.pop(car))
            car = chosen[-1].takes_booking_of
    return chosen


def _hours_saved(window: SwapsProblem, changes: list[Change]) -> float:
    return dwell_hours(window, []) - dwell_hours(window, changes)


SWAPS = Planner(
    name="swaps",
    reads=frozenset({Aspect.LAYOUT, Aspect.CLOCK, Aspect.CUTS, Aspect.BOOKINGS, Aspect.TIMETABLE, Aspect.PROMISES}),
    pose=pose,
    solver="handlers.swaps.solver:solve",
    search=lambda yard: Search(time_limit_s=yard.planning.swaps.time_limit_s),
    check=check,
    decide=decide,
    confirm=confirm,
)
