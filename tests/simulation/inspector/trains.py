"""This is the inspector's own statement of which train a car may take, and how much a train takes."""

UNKNOWN_LENGTH_M = 18


def why_not_on(train, car, told, shown):
    """Return why a car must not be sent to this train, or None if it may."""
    for flag in ("held", "bad_order"):
        if flag in car["flags"]:
            return f"it is {flag}"
    # A train that was never scheduled has no service, so its cars have no other train to roll to.
    if train in told.past_trains and train in told.departures.values:
        return "that train has left or is cancelled"
    departure = shown.departures.get(train)
    if departure is None:
        return None if car["booked_on"] == train else "that train is unknown"
    if car["destination"] is None:
        return None if car["booked_on"] else "it has no booking and no destination"
    if not departure["destinations"] or car["destination"] in departure["destinations"]:
        return None
    if _is_booked_through(car, departure, told, shown):
        return None
    return f"that train does not go to {car['destination']}"


def _is_booked_through(car, departure, told, shown):
    """Tell whether the feed has booked a car on this service for a place that no train goes to, so that it must change.

    A train that has dropped the destination from its list is no way there.
    """
    destination = car["destination"]
    if any(destination in other["destinations"] for other in shown.departures.values()):
        return False
    trains = told.trains_booked_for[destination] - told.trains_listing[destination]
    return departure["service"] in map(told.service_of, trains)


def limit_passed(departure, cars, shown):
    """Return the name of a limit that these cars together pass on a train, or None if they keep to all."""
    totals = {
        "max_cars": len(cars),
        "max_length_m": total_length_m(cars),
        "max_weight_t": sum(_weight_t(car, shown) for car in cars),
    }
    for limit, total in totals.items():
        if departure[limit] is not None and total > departure[limit]:
            return limit
    return None


def total_length_m(cars):
    return sum(car["length_m"] or UNKNOWN_LENGTH_M for car in cars)


def _weight_t(car, shown):
    """Return a car's weight, or else that of the heaviest car of its type and load, or else 0."""
    if car["weight_t"]:
        return car["weight_t"]
    alike = [other for other in shown.cars.values() if other["type"] == car["type"] and other["empty"] == car["empty"]]
    return max(other["weight_t"] or 0 for other in alike)
