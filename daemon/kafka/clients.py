"""aiokafka's clients, with safe settings, and with a deadline on starting and stopping."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError

from daemon.config import secret, tls_context
from daemon.errors import Unavailable
from schemas.settings import KafkaSettings, split_address

STOP_TIMEOUT_S = 2
MAX_RECORD_BYTES = 8_000_000


class Clients:
    def __init__(self, settings: KafkaSettings, client_id: str) -> None:
        self.settings, self.client_id = settings, client_id

    def deadline(self) -> asyncio.Timeout:
        """aiokafka retries for ever while a broker is down. Running out means "outcome unknown"."""
        return asyncio.timeout(self.settings.timeout_s)

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self._access())
        async with self._running(admin.start, admin.close, admin._client.close):
            yield admin

    @asynccontextmanager
    async def producer(self, transactional_id: str | None = None) -> AsyncIterator[AIOKafkaProducer]:
        """Starting one with a transactional id fences whoever had that id before."""
        producer = AIOKafkaProducer(
            **self._access(),
            enable_idempotence=True,
            transactional_id=transactional_id,
            transaction_timeout_ms=round(2000 * self.settings.timeout_s),
            compression_type="snappy",  # aiokafka runs lz4 at its slowest level.
            max_request_size=MAX_RECORD_BYTES,
            max_batch_size=256_000,
            retry_backoff_ms=20,
        )
        async with self._running(producer.start, producer.stop, producer._sender.close, producer.client.close):
            yield producer

    @asynccontextmanager
    async def consumer(self, group: str | None = None) -> AsyncIterator[AIOKafkaConsumer]:
        session_ms = round(1000 * self.settings.session_timeout_s)
        consumer = AIOKafkaConsumer(
            **self._access(),
            group_id=group,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            request_timeout_ms=max(40_000, 2 * session_ms),
        )
        async with self._running(consumer.start, consumer.stop, lambda: _drop(consumer), consumer._client.close):
            yield consumer

    @asynccontextmanager
    async def _running(
        self, start: Callable[[], Awaitable[None]], *stops: Callable[[], Awaitable[None]]
    ) -> AsyncIterator[None]:
        """A polite stop hangs while the broker is away, so each is followed by a ruder one that frees the rest."""
        try:
            async with self.deadline():
                try:
                    await start()
                except KafkaConnectionError:
                    await self._explain()
                    raise
            yield
        finally:
            await asyncio.shield(asyncio.ensure_future(_stop(stops)))

    async def _explain(self) -> None:
        """aiokafka says only that it cannot bootstrap. One direct connection shows why."""
        access = self._access()
        address = access.pop("bootstrap_servers").split(",")[0]
        try:
            (await create_conn(*split_address(address), **access)).close()
        except (OSError, KafkaError) as error:
            raise Unavailable(f"cannot connect to Kafka at {address}: {error}") from None

    def _access(self) -> dict[str, Any]:
        settings = self.settings
        protocol = "SSL" if settings.tls else "PLAINTEXT"
        return {
            "bootstrap_servers": settings.servers,
            "client_id": self.client_id,
            "security_protocol": f"SASL_{protocol}" if settings.username else protocol,
            "ssl_context": tls_context(settings) if settings.tls else None,
            "sasl_mechanism": settings.sasl_mechanism,
            "sasl_plain_username": settings.username,
            "sasl_plain_password": secret(settings.password, settings.password_file),
        }


async def _stop(stops: tuple[Callable[[], Awaitable[None]], ...]) -> None:
    for stop in stops:
        with suppress(Exception, asyncio.CancelledError):
            async with asyncio.timeout(STOP_TIMEOUT_S):
                await stop()


async def _drop(consumer: AIOKafkaConsumer) -> None:
    for name in ("_coordination_task", "_heartbeat_task", "_commit_refresh_task"):
        if task := getattr(consumer._coordinator, name, None):
            task.cancel()
    if consumer._fetcher:
        await consumer._fetcher.close()
