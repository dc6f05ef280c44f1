"""Apache Kafka, as `fetch-tools` leaves it in .cache/kafka."""

import asyncio
import json
import shutil
import subprocess
import threading
import uuid
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from tests.support.processes import Server, eventually, free_port

JARS = Path(__file__).parents[2] / ".cache" / "kafka"
USER, PASSWORD = "yardd", "hump-and-pull"
JAVA = ["java", "-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*"]
PROPERTIES = """
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:{controller}
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:{port},SASL_SSL://127.0.0.1:{sasl},SSL://127.0.0.1:{tls},\
CONTROLLER://127.0.0.1:{controller}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL,CONTROLLER:PLAINTEXT
log.dirs={folder}/data
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
broker.session.timeout.ms=3000
broker.heartbeat.interval.ms=300
log.index.size.max.bytes=100000
ssl.keystore.type=PEM
ssl.keystore.location={certificates.server}
ssl.truststore.type=PEM
ssl.truststore.location={certificates.ca}
ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config=\
org.apache.kafka.common.security.plain.PlainLoginModule required user_{user}="{password}";
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
"""


class Kafka(Server):
    @staticmethod
    def missing():
        if not shutil.which("java"):
            return "Java 17 or later is missing"
        return None if JARS.is_dir() else "Apache Kafka is missing: install Maven and run `make test`"

    def __init__(self, folder, certificates):
        super().__init__(folder)
        self.address, self.sasl_port, self.tls_port = f"127.0.0.1:{self.port}", free_port(), free_port()
        self._properties = folder / "server.properties"
        ports = {"port": self.port, "controller": free_port(), "sasl": self.sasl_port, "tls": self.tls_port}
        text = PROPERTIES.format(folder=folder, certificates=certificates, user=USER, password=PASSWORD, **ports)
        self._properties.write_text(text)
        scram = f"SCRAM-SHA-512=[name={USER},password={PASSWORD}]"
        command = ["kafka.tools.StorageTool", "format", "-t", "yardd-tests-0000000000", "-c", self._properties]
        subprocess.run([*JAVA, *command, "--add-scram", scram], check=True, capture_output=True)

    def start(self):
        if not self.running:
            started = self.log().count("Kafka Server started")
            self.launch([*JAVA, "kafka.Kafka", self._properties])
            eventually(lambda: self.log().count("Kafka Server started") > started or not self.running, 90)
            assert self.running, self.log()[-3000:]


class KafkaClient:
    """A yard's side of Kafka, under a prefix of its own. It reads only what is committed."""

    def __init__(self, broker, prefix=None):
        self.prefix, self._address = prefix or f"t{uuid.uuid4().hex[:8]}", broker.address
        self._loop, self._producer, self._consumers, self._heard = asyncio.new_event_loop(), None, {}, {}
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(120)

    def send(self, records, topic="events"):
        """Each record is the keyword arguments of one `producer.send`."""
        self.call(self._send(records, f"{self.prefix}.{topic}"))

    def records(self, topic):
        """All so far."""
        return self.call(self._read(f"{self.prefix}.{topic}"))

    def messages(self, topic):
        return [json.loads(record.value) for record in self.records(topic)]

    def await_coordinators(self):
        """A new broker makes them at their first use, which can outlast a test daemon's short timeouts."""
        self.call(self._await_coordinators())

    def disconnect(self):
        self.call(self._disconnect())

    def close(self):
        self.disconnect()
        self._loop.call_soon_threadsafe(self._loop.stop)

    async def _send(self, records, topic):
        if self._producer is None:
            self._producer = AIOKafkaProducer(
                bootstrap_servers=self._address, enable_idempotence=True, max_request_size=8_000_000
            )
            await self._producer.start()
        await asyncio.gather(*[await self._producer.send(topic, **record) for record in records])

    async def _read(self, topic):
        if topic not in self._consumers:
            consumer = self._consumers[topic] = AIOKafkaConsumer(
                bootstrap_servers=self._address, isolation_level="read_committed", auto_offset_reset="earliest"
            )
            await consumer.start()
            consumer.assign([TopicPartition(topic, n) for n in await consumer._client._wait_on_metadata(topic)])
            self._heard[topic] = []
        consumer = self._consumers[topic]
        for partition, end in (await consumer.end_offsets(list(consumer.assignment()))).items():
            while await consumer.position(partition) < end:
                for records in (await consumer.getmany(timeout_ms=20)).values():
                    self._heard[topic] += records
        return list(self._heard[topic])

    async def _await_coordinators(self):
        async with (
            AIOKafkaProducer(bootstrap_servers=self._address, transactional_id=self.prefix),
            AIOKafkaConsumer(bootstrap_servers=self._address, group_id=self.prefix) as consumer,
        ):
            await consumer.committed(TopicPartition(self.prefix, 0))

    async def _disconnect(self):
        clients, self._producer, self._consumers = [self._producer, *self._consumers.values()], None, {}
        for client in filter(None, clients):
            await asyncio.wait([asyncio.ensure_future(client.stop())], timeout=5)
