"""aiomqtt with the two things that it lacks: acknowledging by hand, and noticing a refused publish.

Both reach into its private paho client. That is why its version is pinned, and why both have tests.
"""

import asyncio
import socket
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

import aiomqtt
from paho.mqtt.reasoncodes import ReasonCode

from daemon.config import secret, tls_context
from daemon.errors import Unavailable
from schemas.settings import MqttSettings

PACKET_OVERHEAD_BYTES = 10


class NotTaken(Unavailable):
    """The broker works, and will not have this message."""


class Client(aiomqtt.Client):
    def __init__(self, settings: MqttSettings, **options: Any) -> None:
        url = urlsplit(settings.url or "")
        tls = url.scheme == "mqtts"
        super().__init__(
            url.hostname or "",
            url.port or (8883 if tls else 1883),
            username=settings.username,
            password=secret(settings.password, settings.password_file),
            tls_context=tls_context(settings) if tls else None,
            protocol=aiomqtt.ProtocolVersion.V5,
            timeout=settings.timeout_s,
            keepalive=max(1, round(settings.timeout_s)),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            **options,
        )
        self._refusal: ReasonCode | None = None
        self._largest_packet = 1 << 28
        self._client.manual_ack_set(True)

    async def subscribe_to_events(self, prefix: str) -> None:
        (granted,) = await self.subscribe(f"{prefix}/+/events", qos=1)
        if isinstance(granted, ReasonCode) and granted.value != 1:
            raise Unavailable(f"the MQTT broker did not grant the subscription at QoS 1: {granted}")

    def acknowledge(self, message: aiomqtt.Message) -> None:
        self._client.ack(message.mid, message.qos)

    async def publish_all(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """In order. Returns once the broker has taken every one."""
        messages, self._refusal = list(messages), None
        for topic, payload in messages:
            # The broker would only hang up, and say nothing.
            if len(topic.encode()) + len(payload) + PACKET_OVERHEAD_BYTES > self._largest_packet:
                raise NotTaken(f"the MQTT broker takes {self._largest_packet} bytes at most, too few for {topic}")
        async with asyncio.TaskGroup() as sending:
            for topic, payload in messages:
                sending.create_task(self.publish(topic, payload, qos=1))
        if self._refusal is not None:
            raise NotTaken(f"the MQTT broker refused a message: {self._refusal}")

    def abandon(self) -> None:
        """aiomqtt leaves the socket open when a frozen broker never answers its CONNECT or DISCONNECT."""
        self._client._sock_close()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: ReasonCode, properties: Any = None
    ) -> None:
        self._largest_packet = getattr(properties, "MaximumPacketSize", self._largest_packet)
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any) -> None:
        if reason_code.is_failure:
            self._refusal = reason_code
        super()._on_publish(client, userdata, mid, reason_code, properties)
