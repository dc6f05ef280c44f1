"""The Prometheus metrics. No label holds a car or a train."""

from collections import Counter as Tally
from collections.abc import Callable, Iterator, Mapping
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from daemon.health import Health
from handlers.office.post import Outcome
from handlers.yard.state import Place, Yard
from schemas.messages import RefusalCode

SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)
DWELL_HOURS = (6, 9, 12, 18, 24, 30, 36, 48, 72, 120, float("inf"))


class Metrics:
    def __init__(self) -> None:
        self.registry = here = CollectorRegistry()
        ProcessCollector(registry=here)
        self.events = Counter("yardd_events", "Messages taken in, by what became of them.", ["outcome"], registry=here)
        self.refusals = Counter("yardd_refusals", "Messages refused, by cause.", ["code"], registry=here)
        self.decisions = Counter("yardd_decisions", "Decisions stored for sending.", ["yard", "type"], registry=here)
        self.plans = Counter("yardd_plans", "Answers of the solvers.", ["planner", "status"], registry=here)
        self.solving = Histogram(
            "yardd_solve_duration_seconds", "From job to answer.", ["planner"], buckets=SECONDS, registry=here
        )
        self.committing = Histogram(
            "yardd_commit_duration_seconds", "Of one commit to the journal.", buckets=SECONDS, registry=here
        )
        self.outbox = Gauge("yardd_outbox_messages", "Stored messages not yet sent to MQTT.", registry=here)
        self.lag = Gauge("yardd_kafka_lag_messages", "Events not yet read.", ["partition"], registry=here)
        self.dropped = Counter("yardd_mqtt_dropped_messages", "QoS 0 messages dropped in a flood.", registry=here)
        for outcome in get_args(Outcome):
            self.events.labels(outcome)
        for code in get_args(RefusalCode):
            self.refusals.labels(code)

    def watch(self, yards: Callable[[], Mapping[str, Yard]], health: Health) -> None:
        self.registry.register(_Readings(yards, health))


class _Readings(Collector):
    """Read at each scrape, so that a yard which moves to another instance leaves no series behind."""

    def __init__(self, yards: Callable[[], Mapping[str, Yard]], health: Health) -> None:
        self._yards, self._health = yards, health

    def collect(self) -> Iterator[Metric]:
        up = GaugeMetricFamily("yardd_part_up", "Whether a part of the daemon works.", labels=["part"])
        clock = GaugeMetricFamily("yardd_clock_timestamp_seconds", "The yard's clock.", labels=["yard"])
        cars = GaugeMetricFamily("yardd_cars", "Cars, by where they are.", labels=["yard", "place"])
        orders = GaugeMetricFamily("yardd_open_orders", "Open workshop orders.", labels=["yard"])
        waiting = GaugeMetricFamily("yardd_waiting_events", "Events waiting for what they name.", labels=["yard"])
        alerts = GaugeMetricFamily("yardd_alerts", "Standing alerts.", labels=["yard", "code"])
        for part, trouble in self._health.troubles.items():
            up.add_metric([part], trouble is None)
        for name, yard in self._yards().items():
            clock.add_metric([name], yard.clock.timestamp())
            orders.add_metric([name], len(yard.orders))
            waiting.add_metric([name], len(yard.waiting))
            places = Tally(car.place for car in yard.cars.values())
            for place in get_args(Place):
                cars.add_metric([name, place], places[place])
            for code, count in Tally(alert.data.code for alert in yard.alerts.values()).items():
                alerts.add_metric([name, code], count)
        yield from (up, clock, cars, orders, waiting, alerts)
        yield from self._tallies()

    def _tallies(self) -> Iterator[Metric]:
        """These come from the yard's state, so they carry on across restarts and takeovers."""
        connections = CounterMetricFamily(
            "yardd_connections", "Booked trains made or missed.", labels=["yard", "outcome"]
        )
        retags = CounterMetricFamily("yardd_retags", "Cars given another booking by a swap.", labels=["yard"])
        saved = GaugeMetricFamily("yardd_dwell_saved_seconds", "Realised, against unswapped bookings.", labels=["yard"])
        dwell = HistogramMetricFamily("yardd_dwell_seconds", "From a car's arrival to its departure.", labels=["yard"])
        for name, tally in ((name, yard.tally) for name, yard in self._yards().items()):
            connections.add_metric([name, "made"], tally.connections_made)
            connections.add_metric([name, "missed"], tally.connections_missed)
            retags.add_metric([name], tally.retags)
            saved.add_metric([name], tally.saved_s)
            buckets = [
                (
                    str(3600.0 * most).replace("inf", "+Inf"),
                    sum(cars for hours, cars in tally.dwell_counts.items() if hours <= most),
                )
                for most in DWELL_HOURS
            ]
            dwell.add_metric([name], buckets, tally.dwell_s)
        yield from (connections, retags, saved, dwell)
