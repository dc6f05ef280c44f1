"""The part of the CP-SAT models that decides whether a day has any plan: times, and blocks to trains."""

from collections import defaultdict
from collections.abc import Iterable

from ortools.sat.python import cp_model

from handlers.shift.solver.day import Day, Option

Windows = tuple[list[int], list[int]]


class Makeup:
    def __init__(
        self, model: cp_model.CpModel, day: Day, blocks: Iterable[int], windows: Windows | None = None
    ) -> None:
        self._model, self._day = model, day
        self.earliest, self.latest = windows or (day.earliest, day.latest)
        self.starts = [model.new_int_var(*window, "") for window in zip(self.earliest, self.latest, strict=True)]
        self.takes = {block: [model.new_bool_var("") for _ in day.blocks[block].options] for block in blocks}
        self.links: dict[tuple[int, str], cp_model.IntVar] = {}
        """Whether a hump has cars for an outbound train."""
        self.loaded: dict[str, cp_model.IntVar] = {}
        self._tasks_follow_each_other()
        self._each_block_takes_one_train()
        self._trains_hold_their_cars()

    def end(self, task: int) -> cp_model.LinearExpr:
        return self.starts[task] + self._day.minutes[task]

    def options(self, solver: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> list[int]:
        return [[solver.boolean_value(taken) for taken in takes].index(True) for takes in self.takes.values()]

    def _tasks_follow_each_other(self) -> None:
        """The paper's (4)."""
        for task, after in enumerate(self._day.after):
            for before in after:
                self._model.add(self.end(before) <= self.starts[task])

    def _each_block_takes_one_train(self) -> None:
        """(2)."""
        for number, takes in self.takes.items():
            block = self._day.blocks[number]
            self._model.add_exactly_one(takes)
            for option, taken in zip(block.options, takes, strict=True):
                self._is_humped_in_time(block.hump, option, taken)

    def _is_humped_in_time(self, hump: int, option: Option, taken: cp_model.IntVar) -> None:
        """(8) and (9), once for each pair of trains."""
        model, day, train = self._model, self._day, option.train
        if option.missed is not None:
            model.add(self.end(hump) > option.missed).only_enforce_if(taken)
        if train is None:
            return
        if (hump, train.id) not in self.links:
            link = self.links[hump, train.id] = model.new_bool_var("")
            closes = self.starts[day.task_of[train.id, "couple"]] if train.cut_off is None else train.cut_off
            model.add(self.end(day.task_of[train.id, "open"]) <= self.starts[hump]).only_enforce_if(link)
            model.add(self.end(hump) <= closes).only_enforce_if(link)
        model.add_implication(taken, self.links[hump, train.id])

    def _trains_hold_their_cars(self) -> None:
        """(3). Through `loaded`, the relaxation sees how many trains must get cars at all."""
        model, loads = self._model, defaultdict(list)
        for number, takes in self.takes.items():
            block = self._day.blocks[number]
            for option, taken in zip(block.options, takes, strict=True):
                if option.train:
                    loads[option.train.id].append((block.load, taken))
        for train, cars in loads.items():
            room, most = self._day.outbound[train].max_cars, sum(load for load, _ in cars)
            loaded = self.loaded[train] = model.new_bool_var("")
            model.add(sum(load * taken for load, taken in cars) <= (most if room is None else min(room, most)) * loaded)
            model.add_max_equality(loaded, [link for (_, to), link in self.links.items() if to == train])
            self._a_loaded_train_spans_a_hump(train, loaded)

    def _a_loaded_train_spans_a_hump(self, train: str, loaded: cp_model.IntVar) -> None:
        """Implied, but known before the search has said which hump."""
        model, day = self._model, self._day
        humps = [hump for hump, to in self.links if to == train]
        opens, couples = self.end(day.task_of[train, "open"]), self.starts[day.task_of[train, "couple"]]
        model.add(opens + min(day.minutes[hump] for hump in humps) <= couples).only_enforce_if(loaded)
