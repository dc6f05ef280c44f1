"""Reads the instances of M. Ruf and J.-F. Cordeau, github.com/MoritzRuf/IntegratedCYPlanningInstances."""

import csv
import re
from pathlib import PurePosixPath
from zipfile import ZipFile

from schemas.rules import PAPERS_MINUTES
from schemas.shift import ShiftProblem
from tests.handlers.shift.audit import FOLLOWS

CODES = dict(zip(("ARR", "UNC", "SPC", "HUM", "SCL", "COU", "PUL", "INS", "BRC", "DEP"), PAPERS_MINUTES, strict=True))
SKILLS = {
    "track": ["receiving_track", "classification_track", "departing_track", "hump"],
    "staff": ["coupling", "uncoupling", "brake_check", "inspection"],
    "locomotive": ["humping_locomotive", "locomotive"],
}
REQUEST = re.compile(r"(\w+) +duration +(\d+) +train +(\d+) +eb +(\d+) +lb +(\d+) +needs +(\w+)")
RESOURCE_COST = 10
UNSERVED_COST = 30
"""The paper does not give its own, so costs here cannot be compared with its."""


class Instances:
    def __init__(self, path):
        with ZipFile(path) as archive:
            files = (name for name in archive.namelist() if name.endswith((".csv", ".txt")))
            self._texts = {PurePosixPath(name).stem: archive.read(name).decode() for name in files}

    def numbers(self, trains_each_way):
        numbers = sorted(int(stem.removeprefix("trains")) for stem in self._texts if re.fullmatch(r"trains\d+", stem))
        return [number for number in numbers if len(self._rows(f"trains{number}")) == 2 * trains_each_way]

    def problem(self, number):
        skills = [skill for names in SKILLS.values() for skill in names]
        return ShiftProblem(
            trains=[self._train(*row) for row in self._rows(f"trains{number}")],
            blocks=[
                {"id": f"B{place}", "train": train, "destination": destination, "cars": cars}
                for place, (destination, train, cars) in enumerate(self._rows(f"blocks{number}"))
            ],
            tasks=self._tasks(number),
            resources=[
                {
                    "id": f"R{name}",
                    "kind": ("track", "locomotive", "staff")[int(kind)],
                    "skills": [skills[int(code)] for code in codes if code],
                    "cost": RESOURCE_COST,
                }
                for name, kind, *codes in self._rows(f"resources{number}")
            ],
            transitions=self._transitions(),
            unserved_cost=UNSERVED_COST,
        )

    def _rows(self, stem, skip=1):
        return [[cell.strip() for cell in row] for row in csv.reader(self._texts[stem].splitlines()) if row][skip:]

    def _train(self, name, destination, capacity, arrival, departure, inbound, *remarks):
        outbound = {"direction": "outbound", "destinations": [destination], "max_cars": capacity}
        return {"id": name} | ({"direction": "inbound"} if inbound == "1" else outbound)

    def _tasks(self, number):
        tasks = {}
        for code, minutes, train, earliest, latest, skill in REQUEST.findall(self._texts[f"opList{number}"]):
            row = {"train": train, "kind": CODES[code], "minutes": minutes, "earliest": earliest, "latest": latest}
            tasks.setdefault(f"{train}/{CODES[code]}", row | {"needs": []})["needs"].append(skill)
        for name, task in tasks.items():
            before = (f"{task['train']}/{kind}" for kind in (FOLLOWS | {"couple": ["open"]}).get(task["kind"], []))
            task |= {"id": name, "after": [other for other in before if other in tasks]}
        return list(tasks.values())

    def _transitions(self):
        found = {}
        for head, *cells in self._rows("transitionTimes", skip=0):
            if head.endswith("transition times"):
                columns, kind = cells, head.split()[0].lower()
            elif head in CODES:
                walks = zip(columns, cells, strict=False)
                minutes = {CODES[code]: cell for code, cell in walks if code in CODES and cell.isdecimal()}
                found.setdefault(kind, {})[CODES[head]] = minutes
        return found
