"""The paper's Figures 4 and 5 with every method and the bound, and a big week in the tracks that the plans give.

`python -m benchmarks.marshalling [EVENTS.jsonl]` inspects that file's week in place of the synthetic one.
"""

import json
import math
import random
import sys
from pathlib import Path
from statistics import mean

from daemon.simulator.traffic import BIG
from handlers.marshalling.checker import check
from handlers.marshalling.solver import METHODS, solve
from schemas.marshalling import MarshallingProblem
from schemas.plans import Search
from tests.support.feed import Feed
from tests.support.inspector import Inspector

TRAINS = 50


def random_train(cars, rng):
    """Each partition of the cars into destinations is equally likely, as in the paper. By Dobinski's formula."""
    sizes = range(1, 3 * cars)
    typical = max(cars * math.log(size) - math.lgamma(size + 1) for size in sizes)
    (size,) = rng.choices(sizes, [math.exp(cars * math.log(size) - math.lgamma(size + 1) - typical) for size in sizes])
    return MarshallingProblem(cars=[{"id": n, "destination": rng.randrange(size)} for n in range(cars)])


def figures():
    print("| Cars | Method | Tracks | Bound | Proven | Seconds |\n|---|---|---|---|---|---|")
    for cars in (100, 300):
        trains = [random_train(cars, random.Random(seed)) for seed in range(TRAINS)]
        for method in METHODS:
            plans = [solve(train, Search(method=method, time_limit_s=2)) for train in trains]
            for train, plan in zip(trains, plans, strict=True):
                check(train, plan)
            cost, bound, seconds = (
                mean(getattr(plan, name) for plan in plans) for name in ("cost", "bound", "seconds")
            )
            proven = sum(plan.status == "optimal" for plan in plans)
            print(f"| {cars} | {method} | {cost:.2f} | {bound:.2f} | {proven} of {TRAINS} | {seconds:.3f} |")


def week(file):
    if file:
        events = [json.loads(line) for line in Path(file).read_text().splitlines()]
    else:
        events = list(Feed("big", BIG, seed=1).events(days=8))
        for track in events[0]["data"]["tracks"]:
            track["length_m"] = 1500
    inspector = Inspector()
    inspector.replay(events)
    print(
        f"{inspector.trains} trains with {inspector.cars:,} cars left; faults: {len(inspector.faults)}; at most "
        f"{inspector.most_tracks} tracks in use; {inspector.rehumps} cars mixed; {inspector.revisions} lists revised",
        *inspector.faults[:10],
        sep="\n",
    )


if __name__ == "__main__":
    figures()
    week(sys.argv[1] if sys.argv[1:] else None)
