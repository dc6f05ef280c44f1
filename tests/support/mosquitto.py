"""Debian's Mosquitto."""

import getpass
import json
import os
import shutil
import threading

import paho.mqtt.client as paho

from tests.support.processes import Server

PROGRAM = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")


class Mosquitto(Server):
    @staticmethod
    def missing():
        return None if PROGRAM else "Mosquitto is missing: install the package mosquitto"

    @property
    def url(self):
        return f"mqtt://127.0.0.1:{self.port}"

    def start(self, more=""):
        config = self.folder / "mosquitto.conf"
        config.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\n"
            f"persistence true\npersistence_location {self.folder}/\nautosave_interval 1\n"
            "max_queued_messages 100000\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{more}"
        )
        self.launch([PROGRAM, "-c", config])
        self.await_port()


class MqttClient:
    """A yard's side of MQTT, with a session that outlasts the broker."""

    def __init__(self, broker):
        self.heard, subscribed = [], threading.Event()
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, "yard", clean_session=False)
        self._client.on_message = lambda client, data, message: self.heard.append((message.topic, message.payload))
        self._client.on_connect = lambda client, *_: client.subscribe(
            [("yardd/+/decisions/#", 1), ("yardd/+/rejected", 1), ("yardd/status/+", 1)]
        )
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.reconnect_delay_set(1, 1)
        self._client.connect("127.0.0.1", broker.port)
        self._client.loop_start()
        assert subscribed.wait(10)

    def publish(self, messages, qos=1, retain=False):
        for sent in [self._client.publish(topic, payload, qos, retain) for topic, payload in messages]:
            sent.wait_for_publish(60)

    def messages(self, level):
        return [json.loads(payload) for topic, payload in list(self.heard) if topic.split("/")[2] == level]

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
