"""From the yard to the shift problem of its next hours. Whatever the yard has done, that problem has a plan."""

from collections.abc import Iterator

from handlers.shift.chains import Chain, InboundChain, OutboundChain, Step
from handlers.shift.crews import Crews, transitions_of
from handlers.shift.minutes import minute_of
from handlers.shift.progress import Progress
from handlers.shift.tasks import TaskBuilder
from handlers.shift.tracks import TrackOccupancy
from handlers.shift.traffic import ShiftTraffic
from handlers.shift.trains import TrainBuilder, expected_unbooked_cars
from handlers.shift.work_plan import WorkPlan
from handlers.yard.decisions import latest_plan
from handlers.yard.shift_plan import SHIFT_PLAN_KEY
from handlers.yard.state import Yard
from handlers.yard.task_ids import TaskId
from schemas.base import MAX_PRICE
from schemas.decisions import ShiftPlanned
from schemas.rules import HUMP
from schemas.shift import CarBlock, Schedule, ShiftProblem, ShiftResource, ShiftTrain

ROLLS_BEFORE_UNSERVED = 3
"""An unserved need costs at least as much as rolling the longest cut this many times.

A plan that rolls a whole cut can be carried out, and one that humps two cuts at once cannot.
"""
RECENT_MINUTES = 120
"""A plan goes on showing a finished hump for this long, because its engine may still be on its way back."""


class Horizon:
    """A horizon is a yard's work for the next hours, as seen at one moment. It is built in five steps:

    1. Choose the trains that the plan covers, and lay out a chain of steps for each.
    2. Mark the steps that have begun.
    3. Settle the needs whose track, engine or member of staff is already a fact.
    4. Give every step a window, which makes it a task.
    5. Gather it all into `problem`, with the published plan as its warm start.

    It keeps what the problem leaves out, so that a solver's schedule can be made into a whole plan again.
    """

    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._rules = yard.planning.shift
        self.now = minute_of(yard.clock)

        latest = latest_plan(yard, SHIFT_PLAN_KEY)
        self.published_message = latest if isinstance(latest, ShiftPlanned) else None
        """This is the last plan that was published, whether or not it has been accepted."""
        self.published = WorkPlan.from_message(self.published_message) if self.published_message else WorkPlan()
        """This is the same plan by task id. It is empty if there is none."""

        traffic = ShiftTraffic(yard)
        self.booked_train = traffic.booked_train
        """This gives each block the train that it is booked on, even if that train has closed."""

        progress = Progress(yard, self.published)
        self.inbound = self._inbound_chains(traffic, progress)
        self.outbound = self._outbound_chains(traffic, progress)
        chains: list[Chain] = [*self.inbound, *self.outbound]
        self.steps = {step.id: step for chain in chains for step in chain.steps.values()}
        """These are the steps of all chains, and the humps of cuts that have only just gone."""
        self.steps |= {step.id: step for step in self._recent_humps()}

        tracks = TrackOccupancy(yard, chains, traffic.train_of_car, self.published, self.now)
        crews = Crews(yard, self.steps.values(), self.published, self.now)
        self.settled = tracks.settled | crews.settled
        """This gives the resource of each need that is left out of the problem because it is already met."""

        self.tasks = TaskBuilder(self._rules, progress, self.published).build(chains)
        self.problem = self._build_problem(traffic, [*tracks.resources, *crews.resources()])

    def remainder_of(self, plan: WorkPlan) -> Schedule:
        """Return what a plan says of the work that is still to come."""
        starts = {}
        for task_id, task in self.tasks.items():
            if task_id in plan.starts and self.steps[task_id].began is None:
                starts[task.id] = plan.starts[task_id]
        assignments = [
            assigned
            for need, assigned in plan.assignments.items()
            if need.task in self.tasks and need.skill in self.tasks[need.task].needs
        ]
        return Schedule(starts=starts, makeup=plan.makeup, assignments=assignments)

    def is_done(self, task: TaskId) -> bool:
        return self.steps[task].is_done(self.now)

    def _inbound_chains(self, traffic: ShiftTraffic, progress: Progress) -> list[InboundChain]:
        chains = traffic.inbound_chains()
        for chain in chains:
            progress.mark(chain)
        self._keep_queue_order(chains)
        _keep_track_order(chains)
        return chains

    def _keep_queue_order(self, chains: list[InboundChain]) -> None:
        """Have the cuts that the yard has queued humped in its order, and all other cuts after them."""
        last_queued: Step | None = None
        for chain in chains:
            hump = chain.steps["hump"]
            if last_queued is not None and hump.began is None:
                hump.after.append(last_queued)
            if chain.queued and not hump.is_done(self.now):
                last_queued = hump

    def _outbound_chains(self, traffic: ShiftTraffic, progress: Progress) -> list[OutboundChain]:
        """Return the trains that have yet to leave. An overdue one counts only while work is known to be left on it."""
        chains = []
        for chain in traffic.outbound_chains():
            progress.mark(chain)
            *work, depart = chain.steps.values()
            if depart.began is not None:
                continue
            is_overdue = minute_of(chain.departure.departs_at) < self.now
            if not is_overdue or any(progress.is_outstanding(step) for step in work):
                chains.append(chain)
        return chains

    def _recent_humps(self) -> Iterator[Step]:
        """Yield a finished step for each published hump whose cut has gone within `RECENT_MINUTES`."""
        for task, start in self.published.starts.items():
            if task.kind != "hump" or task in self.steps:
                continue
            gone_at = self._yard.gone_at("cut", task.train)
            if gone_at is None:
                continue
            ended = min(self.now, minute_of(gone_at))
            if ended > start and ended > self.now - RECENT_MINUTES:
                yield Step(
                    id=task,
                    minutes=ended - start,
                    crew_skills=self._rules.needs.get("hump", []),
                    track_skills=[HUMP],
                    after=[],
                    began=start,
                    ends=ended,
                )

    def _build_problem(self, traffic: ShiftTraffic, resources: list[ShiftResource]) -> ShiftProblem:
        """Gather the tasks, these resources, and the traffic's trains and blocks into a problem."""
        blocks = self._blocks_to_hump(traffic)
        return ShiftProblem(
            trains=self._trains(blocks),
            blocks=blocks,
            tasks=list(self.tasks.values()),
            resources=resources,
            transitions=transitions_of(self._rules),
            unserved_cost=self._unserved_cost(traffic),
            roll_cost=self._rules.roll_cost,
            change_cost=self._rules.change_cost,
            warm_start=self.remainder_of(self.published) if self.published_message else None,
        )

    def _blocks_to_hump(self, traffic: ShiftTraffic) -> list[CarBlock]:
        """Return the blocks that are not yet over the hump, each booked only on trains that are in the plan."""
        in_plan = {chain.train for chain in self.outbound}
        blocks = []
        for block in traffic.blocks:
            if not self.is_done(TaskId(block.train, "hump")):
                booked_on = [train for train in block.booked_on if train in in_plan]
                blocks.append(block.model_copy(update={"booked_on": booked_on}))
        return blocks

    def _trains(self, blocks: list[CarBlock]) -> list[ShiftTrain]:
        builder = TrainBuilder(self._yard, expected_unbooked_cars(blocks, self.outbound, self.published))
        trains = [builder.inbound(chain) for chain in self.inbound]
        for chain in self.outbound:
            couple = self.tasks[chain.steps["couple"].id]
            trains.append(builder.outbound(chain, couple))
        return trains

    def _unserved_cost(self, traffic: ShiftTraffic) -> int:
        most_cars = max((len(cut.cars) for cut in traffic.cuts), default=0)
        dearest_roll = self._rules.roll_cost * most_cars
        cost = max(self._rules.unserved_cost, ROLLS_BEFORE_UNSERVED * dearest_roll)
        return min(cost, MAX_PRICE)


def _keep_track_order(chains: list[InboundChain]) -> None:
    """Have each cut humped after those that stand in its way. A hump that has begun passes them on to the next."""
    in_the_way_of_next: dict[str, list[Step]] = {}
    for chain in chains:
        hump = chain.steps["hump"]
        ahead = [step for cut in chain.behind for step in in_the_way_of_next[cut]]
        if hump.began is None:
            hump.after += [step for step in dict.fromkeys(ahead) if step not in hump.after]
            ahead = []
        in_the_way_of_next[chain.train] = [*ahead, hump]
