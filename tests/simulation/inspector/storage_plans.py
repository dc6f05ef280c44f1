"""Orders and requests get only cars that are free, and that an engine can reach."""

from collections import Counter

from tests.simulation.inspector.messages import Breach


def why_not_free(car, *, for_workshop):
    """Return why a car may not be given to an order or a request, or None if it may. Its load is judged elsewhere."""
    barred = {"hazmat", "held", "private"} if for_workshop else {"hazmat", "held", "private", "bad_order"}
    if for_workshop and "bad_order" in car["flags"]:
        barred.remove("private")
    if flags := barred.intersection(car["flags"]):
        return f"it is {min(flags)}"
    if car["booked_on"] or car["destination"]:
        return "it is booked, or has a destination"
    return None


def check_retrievals(told, shown):
    """Check that each order's plan pulls free cars of the wanted types, by moves that the engine can make."""
    promised = Counter()
    for plan in shown.plans("retrieval.planned"):
        order = shown.orders.get(plan["order"])
        if order is None:
            yield Breach("as ordered", f"{plan['order']} has a plan, and is not open")
            continue
        cars = _cars_to_pull(plan, order)
        promised.update(cars)
        present = [shown.cars[car] for car in cars if car in shown.cars]
        for car in present:
            yield from _check_free(car, order["order"], told, for_workshop=True)
        delivered = [shown.cars[car] for car in order["pulled"] if car in shown.cars]
        surplus = Counter(car["type"] for car in present + delivered) - Counter(order["demand"])
        if any(car["type"] in surplus for car in present):
            yield Breach("as ordered", f"{order['order']} gets {dict(surplus)} more than it wants")
        yield from _check_engine_moves(plan, order, shown)
    for car, count in promised.items():
        if count > 1:
            yield Breach("promised once", f"{car} is promised to {count} orders")


def check_allocation(told, shown):
    """Check that each open request gets no more cars than it wants, and only cars that can serve it."""
    promised = Counter()
    for request, cars in _open_assignments(shown):
        promised.update(cars)
        if len(cars) > request["count"]:
            yield Breach("as ordered", f"{request['request']} gets {len(cars)} cars, and wants {request['count']}")
        for car in cars:
            yield from _check_allocated_car(car, request, told, shown)
    for car, count in promised.items():
        if count > 1:
            yield Breach("promised once", f"{car} is promised to {count} requests")


def check_orders_and_requests_share_no_car(told, shown):
    """Check that no car in storage is promised to both an order and a request."""
    requested = {car for _, cars in _open_assignments(shown) for car in cars}
    for plan in shown.plans("retrieval.planned"):
        order = shown.orders.get(plan["order"], {"pulled": []})
        for car in sorted(requested.intersection(_cars_to_pull(plan, order))):
            yield Breach("promised once", f"{car} is promised to {plan['order']} and to a request")


def _cars_to_pull(plan, order):
    return [car for block in plan["blocks"] for car in block["cars"] if car not in order["pulled"]]


def _open_assignments(shown):
    """Yield each open request that the allocation in force serves, with its cars."""
    for plan in shown.plans("allocation.planned"):
        for assignment in plan["assignments"]:
            if assignment["request"] in shown.requests:
                yield shown.requests[assignment["request"]], assignment["cars"]


def _check_free(car, taker, told, *, for_workshop):
    """Check that a car is free. One that the feed has never called empty or loaded counts as empty."""
    cause = why_not_free(car, for_workshop=for_workshop)
    if told.fact(car["id"], "empty") is False:
        cause = "it is loaded"
    if cause:
        yield Breach("free cars", f"{taker} gets {car['id']}, though {cause}")


def _check_engine_moves(plan, order, shown):
    """Make a plan's moves on a copy of the tracks, leaving out the cars that have been delivered."""
    tracks = {name: shown.cars_on(name) for name in shown.tracks}
    for move in plan["moves"]:
        name = move["track"]
        cars = [car for car in move["cars"] if car not in order["pulled"]]
        if not cars:
            continue
        if shown.tracks[name]["closed"] or shown.tracks[name]["kind"] != "storage":
            yield Breach("open tracks", f"{order['order']} pulls from {name}, which is no open storage track")
        expected = [car for car in move["in_the_way"] if car not in order["pulled"]] + cars
        if tracks[name][: len(expected)] != expected:
            yield Breach("cars in reach", f"{order['order']} expects {expected} on {name}, which has {tracks[name]}")
        tracks[name] = [car for car in tracks[name] if car not in cars]


def _check_allocated_car(name, request, told, shown):
    """Check one car of a request. A started request keeps a car that has left storage, whatever has become of it."""
    taker = request["request"]
    place = shown.places.get(name)
    is_stored = place is not None and place.kind == "storage"
    if request["started"] and not is_stored:
        return
    if place is None or place.kind == "missing":
        yield Breach("cars in reach", f"{taker} gets {name}, which is gone or missing")
        return
    if place.closed:
        yield Breach("open tracks", f"{taker} gets {name} from {place.name}, which is closed")
    if shown.cars[name]["type"] not in request["types"]:
        yield Breach("as ordered", f"{taker} gets {name}, which is of another type")
    yield from _check_free(shown.cars[name], taker, told, for_workshop=False)
