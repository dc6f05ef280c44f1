"""This module drives the simulated yard against a daemon, at some multiple of real speed."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime, timedelta

from daemon.simulator.events import Json
from daemon.simulator.traffic import REGIONAL, Traffic
from daemon.simulator.world.dirty.yard import DirtyYard
from daemon.simulator.world.yard import SimulatedYard
from handlers.coordination.parsing import parse_event
from handlers.coordination.types import Delivery
from schemas.messages import AnyDecision

Exchange = Callable[[list[Delivery]], Awaitable[list[AnyDecision]]]
"""An exchange delivers events, which may be none, and returns the decisions that have come since its last call."""
TROUBLE_FREQUENCY = 0.4
"""This is how often troubles come in the demo's dirty yard, as a share of how often they do in the fault simulation."""


def synthetic_yard(name: str, seed: int, start: datetime, *, dirty: bool = False) -> SimulatedYard:
    """Return the yard of the demo, whose traffic begins on the whole minute of `start`."""
    traffic = Traffic(REGIONAL, seed, start.replace(second=0, microsecond=0))
    if dirty:
        return DirtyYard(name, traffic.timed_events(), seed, TROUBLE_FREQUENCY)
    return SimulatedYard(name, traffic.timed_events(), seed)


async def run_yard(world: SimulatedYard, exchange: Exchange, span: timedelta | None, speed: float) -> None:
    """Run the yard for a span of its own time, or without end. One that falls behind does not hurry to catch up."""
    end = None if span is None else world.now + span
    while end is None or world.now < end:
        next_minute_at = time.monotonic() + 60 / speed
        await _exchange_events(world, exchange, world.act())
        # A decision may let the yard do more in the same minute.
        while events := world.act():
            await _exchange_events(world, exchange, events)
        await asyncio.sleep(max(0, next_minute_at - time.monotonic()))
        # On a bus, more decisions may have come during the sleep.
        await _exchange_events(world, exchange, [])
        world.advance_minute()


async def _exchange_events(world: SimulatedYard, exchange: Exchange, events: list[Json]) -> None:
    """Send the yard's events to the daemon, and give the yard the decisions that have come."""
    parsed = [parse_event(json.dumps(event).encode(), "the simulator", datetime.now(UTC)) for event in events]
    deliveries = [item for item in parsed if isinstance(item, Delivery)]
    for decision in await exchange(deliveries):
        world.receive(decision)
