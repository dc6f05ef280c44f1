"""Each planner's whole way through the running daemon."""

from tests.support.daemon import yardd
from tests.support.events import Source, cars, stamp, tracks
from tests.support.papers import marshalling_example, retrieval_example, swaps_example
from tests.support.processes import eventually


def said(daemon, yard, name):
    return [decision["data"] for decision in daemon.decisions(yard) if decision["type"] == f"yardd.{name}.v1"]


def test_a_swap_shows_in_the_metrics_once_it_is_realised(over_http):
    daemon, events = over_http.daemon, swaps_example()
    over_http.send(events)
    eventually(lambda: said(daemon, "swaps", "swaps.planned"))
    event = Source("swaps")
    later = [("10:30", "cut.humped", {"cut": "A1"}), ("12:00", "cut.humped", {"cut": "A2"})]
    later += [("15:00", "train.departed", {"train": "E"}), ("25:00", "train.departed", {"train": "W"})]

    over_http.send([event(time, name, **data) | {"source": "/later"} for time, name, data in later])

    assert daemon.metric("yardd_dwell_saved_seconds", yard="swaps") == 24 * 3600
    assert daemon.metric("yardd_dwell_seconds_sum") == 33 * 3600
    assert daemon.metric("yardd_dwell_seconds_bucket", le="43200.0") == 1
    assert daemon.metric("yardd_connections_total", outcome="made") == daemon.metric("yardd_retags_total") == 2


def test_a_better_hump_order_is_advised_and_the_miss_alerted_meanwhile(over_http):
    event = Source()
    cuts = [{"cut": train, "train": train, "hump_at": stamp(time)} for train, time in (("A", "10:30"), ("B", "11:00"))]
    over_http.send(
        [
            event(0, "yard.configured", tracks=tracks(receiving=2)),
            event(0, "departure.scheduled", train="F", service="F", departs_at=stamp("14:55"), destinations=[]),
            event("7:00", "train.arrived", train="A", track="R1", cars=cars(*map(str, range(60)))),
            event("7:30", "train.arrived", train="B", track="R2", cars=cars("x", "y", booked_on="F")),
            event("9:50", "hump.queued", cuts=cuts),
        ]
    )

    assert eventually(lambda: said(over_http.daemon, "y", "hump_order.proposed"))[0]["order"] == ["B", "A"]
    assert eventually(lambda: said(over_http.daemon, "y", "alert.raised"))[0]["code"] == "connection_lost"


def test_a_hump_list_is_printed_by_the_daemon_and_by_the_command(over_http):
    daemon = over_http.daemon
    over_http.send(marshalling_example())
    eventually(over_http.decisions)

    status, page = daemon.request("/api/yards/marshalling/switch-list?cut=A1")

    assert (status, len([line for line in page.splitlines() if b" box " in line])) == (200, 50)
    assert yardd("switch-list", "--data", daemon.data).stdout == page.decode()
    assert daemon.request("/api/yards/marshalling/switch-list?cut=A2")[0] == 404


def test_an_order_and_a_request_share_the_storage_tracks_and_follow_a_change(over_http):
    daemon, event = over_http.daemon, Source("retrieval")
    wish = event("6:00", "cars.requested", request="Q", region="mill", types=["T2"], count=4) | {"source": "/mill"}

    def promised():
        plans = [plan["data"] for plan in daemon.yard("retrieval")["plans"]]
        return [car for plan in plans for part in plan.get("blocks") or plan["assignments"] for car in part["cars"]]

    over_http.send([*retrieval_example(), wish])
    eventually(lambda: len(promised()) == 14)
    assert len(set(promised())) == 14

    broken = said(daemon, "retrieval", "allocation.planned")[-1]["assignments"][0]["cars"][0]
    over_http.send([event("7:00", "car.corrected", car={"id": broken, "flags": ["bad_order"]}) | {"source": "/mill"}])
    eventually(lambda: broken not in said(daemon, "retrieval", "allocation.planned")[-1]["assignments"][0]["cars"])
    over_http.send([event("8:00", "order.cancelled", order="O1") | {"source": "/mill"}])
    eventually(lambda: len(promised()) == 4)
