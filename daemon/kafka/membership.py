"""Belonging to the consumer group, which says which partitions this instance owns."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

from aiokafka import ConsumerRebalanceListener

from daemon.errors import Unavailable
from daemon.kafka.clients import Clients


async def belong(
    clients: Clients, admin: Any, topic: str, own: Callable[[set[int] | None], Awaitable[None]]
) -> NoReturn:
    """Calls `own` with this instance's partitions after each rebalance, and with None before it.

    This consumer reads nothing: each partition has its own, so that one slow yard holds up no heartbeat.
    """
    group = clients.settings.prefix
    async with clients.consumer(group) as consumer:

        class Listener(ConsumerRebalanceListener):  # type: ignore[misc]
            async def on_partitions_revoked(self, revoked: Any) -> None:
                await own(None)

            async def on_partitions_assigned(self, assigned: Any) -> None:
                consumer.pause(*assigned)
                await own({partition.partition for partition in assigned})

        consumer.subscribe([topic], listener=Listener())
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(require_membership(clients, admin, group))
            while True:
                await consumer.getmany(timeout_ms=1000)


async def require_membership(clients: Clients, admin: Any, group: str) -> NoReturn:
    """After broker trouble aiokafka can drop out of its group without a word. An idle standby would never know."""
    settings, listed_at = clients.settings, time.monotonic()
    while time.monotonic() < listed_at + settings.timeout_s + 2 * settings.session_timeout_s:
        await asyncio.sleep(settings.timeout_s / 3)
        async with clients.deadline():
            (response,) = await admin.describe_consumer_groups([group])
        members = response.to_object()["groups"][0]["members"]
        if any(member["client_id"] == clients.client_id for member in members):
            listed_at = time.monotonic()
    raise Unavailable(f"this instance has dropped out of the consumer group {group}")
