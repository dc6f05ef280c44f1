"""The inspector applies all the rules, step by step."""

from collections import Counter

from tests.simulation.inspector import bookings, hump_plans, places, shift_plan, storage_plans
from tests.simulation.inspector.messages import Message
from tests.simulation.inspector.shown import Shown
from tests.simulation.inspector.told import Told, check_view_is_as_told

PLAN_RULES = {
    hump_plans.check_hump_lists: {"marshalling"},
    hump_plans.check_hump_order: {"hump_order"},
    storage_plans.check_retrievals: {"retrieval"},
    storage_plans.check_allocation: {"allocation"},
    storage_plans.check_orders_and_requests_share_no_car: {"retrieval", "allocation"},
    shift_plan.check_shift_plan: {"shift"},
}
"""Each of these rules applies whenever all its planners have caught up with the yard."""


class Inspector:
    """An inspector follows one yard from its first event."""

    def __init__(self):
        self.plans_checked = Counter()
        """For each planner, this counts the steps at which it had caught up and had a plan in force."""
        self._told = Told()
        self._bookings = bookings.Bookings(self._told)
        self._shown = None

    def inspect(self, messages, view, caught_up):
        """Return the breaches after one step.

        `messages` are the step's applied events and its decisions, in order. `view` is the yard after them, and
        `caught_up` names the planners whose plans are meant to fit it.
        """
        after = Shown(view)
        before = self._shown or after
        self._shown = after
        breaches = []
        if messages:
            breaches += self._check_cars([Message.of(message) for message in messages], before, after)
        for rule, planners in PLAN_RULES.items():
            if planners <= caught_up:
                breaches += rule(self._told, after)
        families = {plan["data"]["key"].partition("/")[0] for plan in view["plans"]}
        self.plans_checked.update(sorted(families & caught_up))
        return breaches

    def _check_cars(self, messages, before, after):
        """Take in a step's messages, and apply the rules that hold at all times."""
        told = self._told
        for message in messages:
            told.note(message)
            yield from self._bookings.note(message, before)
        self._bookings.note_cars_gone(before, after)

        events = [message for message in messages if not message.is_decision]
        yield from bookings.check_destinations(told, self._bookings, after)
        yield from bookings.check_swaps_hold(told, self._bookings, after)
        yield from places.check_one_place_each(after)
        yield from places.check_none_vanished(told, events, before, after)
        yield from places.check_news_is_believed(told, events, before, after)
        yield from check_view_is_as_told(told, after)
