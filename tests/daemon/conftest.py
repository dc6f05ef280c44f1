from contextlib import closing

import pytest

from tests.support.kafka import KafkaClient
from tests.support.mosquitto import MqttClient
from tests.support.transports import OverHttp, OverKafka, OverMqtt, on_kafka


@pytest.fixture
def kafka_client(kafka):
    with closing(KafkaClient(kafka)) as client:
        yield client


@pytest.fixture
def mqtt_client(mosquitto):
    with closing(MqttClient(mosquitto)) as client:
        yield client


@pytest.fixture
def over_http(daemons):
    return OverHttp(daemons().start())


@pytest.fixture
def over_mqtt(daemons, mosquitto, mqtt_client):
    return OverMqtt(daemons("--mqtt", mosquitto.url, env={"YARDD_MQTT__TIMEOUT_S": 2}).start(), mqtt_client)


@pytest.fixture
def over_kafka(daemons, kafka, kafka_client):
    return OverKafka(on_kafka(daemons, kafka, kafka_client).start(), kafka_client)
