"""Wiring: the one place where the daemon's parts are put together."""

import asyncio
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

import structlog

from daemon.engine import Plant
from daemon.garbage import collect_rarely
from daemon.health import Health, root_cause
from daemon.http.routes import Routes, serving
from daemon.hub import Hub
from daemon.journal.folder import hold
from daemon.journal.hub import SqliteHub
from daemon.kafka.hub import KafkaHub
from daemon.metrics import Metrics
from daemon.mqtt.bus import MqttBus
from daemon.reader import Reader
from daemon.systemd import keep_systemd_told
from daemon.workers.pool import WorkerPool
from handlers.office.planners import PLANNERS
from schemas.settings import Settings

log = structlog.get_logger()


@dataclass(frozen=True)
class Service:
    hub: Hub
    health: Health
    address: str


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[Service]:
    """The daemon, for the length of the block. Its parts stop in reverse order: intake first, the journal last."""
    try:
        async with AsyncExitStack() as stack:
            instance = stack.enter_context(hold(settings.data))
            plant, health = Plant(settings, WorkerPool(settings.workers), Metrics()), Health()
            stack.push_async_callback(plant.workers.close)
            hub: Hub = KafkaHub(plant, health, instance) if settings.kafka.servers else SqliteHub(plant, health)
            plant.metrics.watch(hub.outlooks, health)
            tasks = await stack.enter_async_context(asyncio.TaskGroup())
            if settings.workers.warm:
                await plant.workers.warm(PLANNERS[name].solver for name in settings.planners)
            stack.push_async_callback(_stop, tasks.create_task(hub.run()))
            if settings.mqtt.url:
                bus = MqttBus(settings.mqtt, instance, hub, health, plant.metrics, Reader(settings))
                stack.push_async_callback(_stop, tasks.create_task(bus.run()))
            address = await stack.enter_async_context(
                serving(settings.http, Routes(hub, health, plant.metrics, settings))
            )
            stack.push_async_callback(_stop, tasks.create_task(keep_systemd_told(health)))
            yield Service(hub, health, address)
    except ExceptionGroup as errors:
        raise root_cause(errors) from None


async def serve(settings: Settings) -> None:
    async with running(settings):
        await asyncio.Event().wait()


def run_until_signalled(main: Coroutine[Any, Any, None]) -> None:
    """SIGTERM and Ctrl-C stop it cleanly."""

    async def guarded() -> None:
        task = asyncio.create_task(main)
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, lambda: task.cancelling() or task.cancel())
        with suppress(asyncio.CancelledError):
            await task
        log.info("stopped")

    collect_rarely()
    asyncio.run(guarded())


async def _stop(task: asyncio.Task[Any]) -> None:
    task.cancel()
    await asyncio.wait([task])
