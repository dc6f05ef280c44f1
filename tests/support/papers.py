"""The worked examples of three papers as events, and the answers that the papers give."""

from itertools import groupby

from tests.support.events import Source, car, stamp, tracks

# Dörpinghaus and Schrader, Example VI.1.
TRAIN = [ord(letter) - ord("a") + 1 for letter in "aababcccdbbaeccdbaaffbeghaijhklmbehjnnopplgdjeghmk"]
# Jaehn, Otto and Seifried, Figure 5: the type of each car, from the head of each track.
STORAGE = ["01111202", "02020202", "21212000", "21212000"]


def swaps_example(yard="swaps"):
    """Bektas, Crainic and Morency, Table 3."""
    event = Source(yard)
    first, second = ({"cut": f"A{n}", "train": f"A{n}", "hump_at": stamp(t)} for n, t in ((1, "10:30"), (2, "12:00")))
    return [
        event("0:00", "yard.configured", tracks=tracks(receiving=2, classification=3)),
        event("0:00", "departure.scheduled", train="W", service="W", departs_at=stamp("25:00"), destinations=["west"]),
        event("0:00", "departure.scheduled", train="E", service="E", departs_at=stamp("15:00"), destinations=["east"]),
        event("3:00", "hump.queued", cuts=[first, second]),
        event("3:00", "train.arrived", train="A1", track="R1", cars=[_empty("N1", "W", "west")]),
        event("4:00", "train.arrived", train="A2", track="R2", cars=[_empty("N2", "E", "east")]),
    ]


def retrieval_example(yard="retrieval"):
    event = Source(yard)
    rows = [[car(f"N{8 * t + n + 1}", f"T{kind}") for n, kind in enumerate(row)] for t, row in enumerate(STORAGE)]
    return [
        event("0:00", "yard.configured", tracks=tracks(storage=4, repair=1)),
        *(event("0:05", "track.reported", track=f"S{t + 1}", cars=row) for t, row in enumerate(rows)),
        event("6:00", "workshop.ordered", order="O1", demand={"T1": 4, "T2": 6}),
    ]


def marshalling_example(yard="marshalling"):
    event = Source(yard)
    train = [car(f"N{n}", destination=f"D{destination}") for n, destination in enumerate(TRAIN)]
    return [
        event("0:00", "yard.configured", tracks=tracks(receiving=1, classification=12)),
        event("5:00", "train.arrived", train="A1", track="R1", cars=train),
    ]


def examples():
    return swaps_example() + retrieval_example() + marshalling_example()


def answers(decisions):
    """To be compared with `PAPERS_SAY`."""
    distinct = {decision["id"]: decision for decision in decisions}.values()
    swaps, retrievals, sortings = (
        [d["data"] for d in distinct if (d["subject"], d["type"]) == (name, f"yardd.{name}.planned.v1")]
        for name in ("swaps", "retrieval", "marshalling")
    )
    found = {"swaps": [{change["car"]: change["train"] for change in step["changes"]} for step in swaps]}
    for plan in retrievals[-1:]:
        found["retrieval"] = (plan["cost"], plan["status"], sorted(block["track"] for block in plan["blocks"]))
    for plan in sortings[-1:]:
        pulled = [
            TRAIN[int(m["car"][1:])] for track in plan["pull_order"] for m in plan["moves"] if m["track"] == track
        ]
        found["marshalling"] = (len(plan["pull_order"]), len(pulled), len(list(groupby(pulled))))
    return found


PAPERS_SAY = {
    "swaps": [{"N1": "E", "N2": "W"}],
    "retrieval": (2, "optimal", ["S3", "S4"]),
    "marshalling": (7, 50, 16),
}


def _empty(name, train, destination):
    return car(name, empty=True, booked_on=train, destination=destination)
