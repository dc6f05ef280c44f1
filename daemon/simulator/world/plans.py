"""The simulated yard keeps the plans in force, as anyone who listens to the bus can know them."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from daemon.simulator.world.physical_yard import ImpossibleMove, PhysicalYard
from schemas.decisions import DecisionAnswered, DecisionData, DecisionWithdrawn, Planned, SwapsPlanned

PlannedT = TypeVar("PlannedT", bound=Planned)


class _Booking(NamedTuple):
    """A booking is what a swap moves from one car to another."""

    train: str | None
    destination: str | None
    missed_train: bool


class PlansInForce:
    """The plans in force are the latest of each key that needed no approval, or have been accepted.

    Swaps are not kept. They are carried out once, as soon as they are in force.
    """

    def __init__(self, physical: PhysicalYard, on_retag: Callable[[SwapsPlanned], None]) -> None:
        """`on_retag` is called with each swap that has been carried out or undone."""
        self._physical = physical
        self._on_retag = on_retag
        self._plans: dict[str, Planned] = {}
        self._proposals: dict[str, Planned] = {}

    def get(self, key: str, kind: type[PlannedT]) -> PlannedT | None:
        """Return the plan in force under this key, if there is one and it is of this kind."""
        plan = self._plans.get(key)
        if plan is not None and isinstance(plan, kind):
            return plan
        return None

    def discard(self, key: str) -> None:
        self._plans.pop(key, None)

    def receive(self, data: DecisionData) -> None:
        """Take in a decision. Whatever it says, it ends the proposal that was waiting under its key."""
        proposal = self._proposals.pop(data.key, None)
        match data:
            case DecisionWithdrawn():
                self.discard(data.key)
            case DecisionAnswered(accepted=True) if proposal:
                self._put_in_force(proposal)
            case Planned(needs_approval=True):
                self._proposals[data.key] = data
            case Planned():
                self._put_in_force(data)

    def _put_in_force(self, plan: Planned) -> None:
        """Keep a plan, or carry it out at once if it swaps bookings."""
        if not isinstance(plan, SwapsPlanned):
            self._plans[plan.key] = plan
            return
        try:
            if plan.undo:
                self._undo_swaps(plan)
            else:
                self._swap_bookings(plan)
        except ImpossibleMove as cause:
            self._refuse_swaps(plan, cause)
        else:
            self._on_retag(plan)

    def _undo_swaps(self, plan: SwapsPlanned) -> None:
        """Give each car that is still there the booking that the plan names, wherever the car stands."""
        cars = self._physical.cars
        rolled = {car.id for car in cars.values() if car.missed_train}
        for change in plan.changes:
            if car := cars.get(change.car):
                car.booked_on = change.train
                car.destination = change.destination
                car.missed_train = change.takes_booking_of in rolled

    def _swap_bookings(self, plan: SwapsPlanned) -> None:
        """Give each car of the plan its partner's booking, or raise `ImpossibleMove` and change none."""
        cars = self._physical.cars_named(change.car for change in plan.changes)
        partners = self._physical.cars_named(change.takes_booking_of for change in plan.changes)
        for car in cars:
            if car.humped_at:
                raise ImpossibleMove(f"{car.id} is already over the hump")

        # The plan is a permutation, so every booking is read before any is written.
        bookings = [_Booking(partner.booked_on, partner.destination, partner.missed_train) for partner in partners]
        for car, booking in zip(cars, bookings, strict=True):
            car.booked_on = booking.train
            car.destination = booking.destination
            car.missed_train = booking.missed_train
        self._physical.statistics.retags += len(cars)

    def _refuse_swaps(self, plan: SwapsPlanned, cause: ImpossibleMove) -> None:
        """Report the cars' real bookings, since the daemon takes its swaps as made."""
        self._physical.note_refusal(plan.key, cause)
        for change in plan.changes:
            if car := self._physical.cars.get(change.car):
                self._physical.report("car.corrected", car=car.to_json())
