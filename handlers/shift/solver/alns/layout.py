"""A day laid out as records, and drafts into and out of them."""

from itertools import accumulate, pairwise
from typing import get_args

import numpy as np

from handlers.shift.solver.alns import records
from handlers.shift.solver.alns.moves import BLOCK_ARCS
from handlers.shift.solver.alns.records import FAR, NO_WISH, NONE, Net, Rows
from handlers.shift.solver.day import Block, Day, Draft, Job, merged
from schemas.shift import ResourceKind, ShiftResource, TaskKind, direction_of

KINDS: list[TaskKind | None] = [*get_args(TaskKind), None]
RESOURCE_KINDS = get_args(ResourceKind)
Row = dict[str, float]


class Layout:
    def __init__(self, day: Day) -> None:
        self._day, self._trains = day, {(t.id, t.direction): n for n, t in enumerate(day.problem.trains)}
        self._tasks = [self._task(number) for number in range(len(day.tasks))]
        self._arcs: list[Row] = []
        self._choices: list[Row] = []
        self._holder_of = {train: len(day.resources) + number for number, train in enumerate([*day.outbound, None])}
        self._rivalry = _numbered(day.trades)
        self._kin = _numbered(merged(train.destinations for train in day.outbound.values()))
        for task, after in enumerate(day.after):
            for before in after:
                self._link(before, task)
        self._items = [*map(self._job, day.jobs), *map(self._block, day.blocks)]
        loose = len(self._items)
        holders = [self._resource(number, resource) for number, resource in enumerate(day.resources)]
        for name, train in day.outbound.items():
            room = FAR if train.max_cars is None else train.max_cars
            holders.append({"room": room, "train": self._trains[name, "outbound"]})
        holders.append({"room": FAR, "train": NONE})
        tables = [(self._tasks, records.TASK), (self._arcs, records.ARC), (self._items, records.ITEM)]
        memory, (tasks, arcs, items, holders) = _in_one_block([*tables, (holders, records.HOLDER)])
        self._blank = memory.copy()
        self.net = Net(
            *(tasks, arcs, items, holders, memory),
            choices=table(self._choices, records.CHOICE),
            walks=_walks(day),
            order=np.arange(len(tasks), dtype=np.int32),
            queue=np.zeros(2 << len(tasks).bit_length(), np.int32),
            trail=np.zeros(len(tasks), np.int32),
            places=np.zeros(len(items) + len(holders), records.PLACE),
            jobs=len(day.jobs),
            loose=loose,
            change_cost=float(day.problem.change_cost),
            timed=any(task.wait_cost for task in day.tasks) or bool(day.problem.change_cost and day.warm.starts),
        )
        self._first_choice = items["choices_from"][:loose].tolist()
        self._choice_of = [
            {resource: first + offset for offset, resource in enumerate(job.resources)}
            for job, first in zip(day.jobs, self._first_choice, strict=False)
        ]

    def load(self, draft: Draft) -> Rows:
        """Clears the net, and returns the placings that make it this draft."""
        day, net = self._day, self.net
        net.memory[:] = self._blank
        net.tasks["early"][: len(draft.starts)] = draft.starts
        net.order[:] = np.argsort(net.tasks["early"], kind="stable")
        jobs = sorted(enumerate(draft.resources), key=lambda item: draft.starts[day.jobs[item[0]].first])
        placings = [(job, self._choice_of[job][r]) for job, r in jobs if r is not None and not day.jobs[job].held]
        placings += [(n, self._first_choice[n] + option) for n, option in enumerate(draft.options, net.jobs)]
        return np.array(placings, np.int32).reshape(-1, 2)

    def draft(self, starts: Rows, choices: Rows) -> Draft:
        net, picked = self.net, choices.tolist()
        resources = [None if pick == NONE else int(self._choices[pick]["holder"]) for pick in picked[: net.jobs]]
        options = [picked[block] - self._first_choice[block] for block in range(net.jobs, net.loose)]
        return Draft(starts.tolist(), resources, options)

    def _task(self, number: int) -> Row:
        task, day = self._day.tasks[number], self._day
        wish = day.wishes[number] if day.problem.change_cost else None
        prices = {"wish": NO_WISH if wish is None else wish, "wait_cost": task.wait_cost, "waits_from": task.earliest}
        return _timed(task.minutes, day.earliest[number], day.latest[number]) | prices

    def _fixed(self, time: int) -> int:
        """A task of one minute that starts then."""
        self._tasks.append(_timed(1, time, time))
        return len(self._tasks) - 1

    def _link(self, tail: int, head: int) -> int:
        before, after = self._tasks[tail], self._tasks[head]
        arc = {"tail": tail, "head": head, "lag": before["minutes"]}
        self._arcs.append(arc | {"next_out": before["first_out"], "next_in": after["first_in"]})
        before["first_out"] = after["first_in"] = len(self._arcs) - 1
        return len(self._arcs) - 1

    def _item(self, first: int, last: int, choices: list[Row], arcs: int) -> Row:
        task = self._day.tasks[first]
        self._choices += choices
        self._arcs += [{"tail": NONE}] * arcs
        return {
            "first": first,
            "last": last,
            "train": self._trains[task.train, direction_of(task.kind)],
            "choices_from": len(self._choices) - len(choices),
            "choices_to": len(self._choices),
            "choice": NONE,
            "arc": len(self._arcs) - arcs,
        }

    def _job(self, job: Job) -> Row:
        day, task = self._day, self._day.tasks[job.first]
        item = self._item(job.first, job.last, [{"holder": r, "price": job.prices[r]} for r in job.resources], 1)
        places = day.outbound[task.train].destinations if direction_of(task.kind) == "outbound" else []
        return item | {
            "span": day.span(job),
            "kind": KINDS.index(job.kind),
            "held": job.held,
            "choice": item["choices_from"] if job.held else NONE,
            "penalty": job.prices.get(None, 0),
            "rivalry": self._rivalry[job.skill],
            "kin": self._kin[places[0]] if places else NONE,
        }

    def _block(self, block: Block) -> Row:
        day, choices = self._day, list[Row]()
        for train, price, missed, _ in block.options:
            choice = {"holder": self._holder_of[train.id if train else None], "price": price, "opens": NONE}
            choice["missed"] = NONE if missed is None else self._fixed(missed - day.minutes[block.hump])
            if train:
                choice["opens"] = day.task_of[train.id, "open"]
                couple = day.task_of[train.id, "couple"]
                choice["closes"] = couple if train.cut_off is None else self._fixed(train.cut_off)
            choices.append(dict(choice))
        return self._item(block.hump, block.hump, choices, BLOCK_ARCS) | {
            "load": block.load,
            "kin": self._kin.get(block.spec.destination, NONE),
            "penalty": max(option.price for option in block.options) + max(1, day.problem.unserved_cost),
        }

    def _resource(self, number: int, resource: ShiftResource) -> Row:
        """Its line of jobs runs between two ends. A track that is held begins with the job that holds it."""
        since, until = resource.available_from, resource.available_until
        held = [n for n, job in enumerate(self._day.jobs) if job.held and number in job.prices]
        head, tail = held[0] if held else len(self._items), len(self._items) + 1
        kind = KINDS.index(None if since is None else resource.last_task)
        self._items.append({"last": self._fixed(-FAR if since is None else since - 1), "kind": kind})
        self._items.append({"first": self._fixed(FAR if until is None else until), "kind": KINDS.index(None)})
        self._items[head] |= {"after": tail, "arc": len(self._arcs)}
        self._items[tail] |= {"before": head}
        self._arcs.append({"tail": NONE})
        kind = RESOURCE_KINDS.index(resource.kind)
        return {"head": head, "tail": tail, "kind": kind, "cost": resource.cost, "items": len(held)}


def table(rows: list[Row], record: np.dtype[np.void]) -> Rows:
    return np.array([tuple(row.get(name, 0) for name in record.names or ()) for row in rows], record)


def _timed(minutes: int, earliest: int, latest: int) -> Row:
    window = {"earliest": earliest, "early": earliest, "latest": latest, "wish": NO_WISH}
    return {"minutes": minutes, "first_out": NONE, "first_in": NONE, **window}


def _in_one_block(tables: list[tuple[list[Row], np.dtype[np.void]]]) -> tuple[Rows, list[Rows]]:
    parts = [table(rows, record) for rows, record in tables]
    bounds = list(accumulate((-(-part.nbytes // 8) for part in parts), initial=0))
    memory, views = np.zeros(bounds[-1], np.int64), []
    for part, (begin, end) in zip(parts, pairwise(bounds), strict=True):
        views.append(memory[begin:end].view(np.uint8)[: part.nbytes].view(part.dtype))
        views[-1][:] = part
    return memory, views


def _walks(day: Day) -> Rows:
    walks = np.zeros((len(RESOURCE_KINDS), len(KINDS), len(KINDS)), np.int32)
    for kind, rows in day.problem.transitions.items():
        for done, row in rows.items():
            for coming, minutes in row.items():
                walks[RESOURCE_KINDS.index(kind), KINDS.index(done), KINDS.index(coming)] = minutes
    return walks


def _numbered(sets: list[frozenset[str]]) -> dict[str | None, int]:
    return {name: number for number, names in enumerate(sets) for name in names}
