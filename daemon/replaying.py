"""The office on a stream of events, with no journal, no workers and no wall clock."""

from collections.abc import Iterable, Iterator

from handlers.office.office import Office
from handlers.office.post import Batch, Delivery
from handlers.office.solving import solve
from schemas.base import DAWN
from schemas.messages import Rejection


def replay(office: Office, items: Iterable[Delivery | Rejection]) -> Iterator[Batch]:
    """Events of one time are one burst, and its plans finish before time moves on."""
    time = DAWN
    for item in items:
        if isinstance(item, Delivery) and item.event.time != time:
            yield plan_all(office)
            time = item.event.time
        office.receive(item)
    office.stop_waiting(time)
    yield plan_all(office)


def plan_all(office: Office) -> Batch:
    while job := office.next_job():
        try:
            office.settle(job, solve(job))
        except Exception as error:
            office.fail(job, f"{type(error).__name__}: {error}")
    return office.collect()
