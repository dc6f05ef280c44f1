"""yardd's four topics, and the partition on which each yard lives."""

import asyncio
from dataclasses import dataclass
from typing import Any

from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code
from aiokafka.partitioner import murmur2

from daemon.errors import CannotRun, Unavailable
from daemon.kafka.clients import MAX_RECORD_BYTES, Clients

# yardd trims the journal itself, and only behind a snapshot. Kafka's own retention would cut into a yard's state.
JOURNAL_CONFIG = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
JOURNAL_SEGMENT_BYTES = 64_000_000
BROKERS_DEFAULT = -1


@dataclass(frozen=True)
class Topics:
    events: str
    journal: str
    decisions: str
    rejected: str
    homes: int = 0
    """The journal's partitions. Partitions added to the events topic later move no yard."""

    @classmethod
    def named(cls, prefix: str, homes: int = 0) -> "Topics":
        return cls(f"{prefix}.events", f"{prefix}.journal", f"{prefix}.decisions", f"{prefix}.rejected", homes)

    def home_of(self, yard: str) -> int:
        """As Kafka's Java client partitions by key."""
        return int(murmur2(yard.encode()) & 0x7FFFFFFF) % self.homes


async def open_topics(clients: Clients, admin: Any) -> Topics:
    """Create the topics that are missing."""
    names = Topics.named(clients.settings.prefix)
    async with clients.deadline():
        for name in (names.events, names.journal, names.decisions, names.rejected):
            while name not in (sizes := await partition_counts(admin)):
                config = {"max.message.bytes": str(MAX_RECORD_BYTES)}
                if name == names.journal:
                    config |= JOURNAL_CONFIG | {"segment.bytes": str(JOURNAL_SEGMENT_BYTES)}
                await _create(admin, name, sizes.get(names.events, clients.settings.partitions), config)
        await require_own_retention(admin, names.journal)
    if sizes[names.journal] > sizes[names.events]:
        raise CannotRun(f"{names.journal} has more partitions than {names.events}, so some yards would have no owner")
    return Topics.named(clients.settings.prefix, sizes[names.journal])


async def partition_counts(admin: Any) -> dict[str, int]:
    return {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics() if topic["partitions"]}


async def _create(admin: Any, name: str, partitions: int, config: dict[str, str]) -> None:
    topic = NewTopic(name, partitions, 1, topic_configs=config)
    topic.replication_factor = BROKERS_DEFAULT  # The constructor does not know that Kafka allows this.
    ((_, code, *detail),) = (await admin.create_topics([topic])).topic_errors
    if code not in (0, TopicAlreadyExistsError.errno):
        raise Unavailable(f"cannot create the topic {name}: {for_code(code).__name__} {' '.join(filter(None, detail))}")
    await asyncio.sleep(0.05)


async def require_own_retention(admin: Any, journal: str) -> None:
    (response,) = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, journal)])
    found = {name: value for resource in response.resources for name, value, *_ in resource[-1]}
    if wrong := [f"{name}={value}" for name, value in JOURNAL_CONFIG.items() if found.get(name, value) != value]:
        raise CannotRun(f"the topic {journal} would lose state; set {', '.join(wrong)} on it")
