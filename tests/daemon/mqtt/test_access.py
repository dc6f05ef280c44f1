import subprocess

import pytest

from tests.support.mosquitto import MqttClient
from tests.support.papers import PAPERS_SAY, answers, examples
from tests.support.processes import eventually, free_port
from tests.support.transports import OverMqtt

PASSWORD = "couple-and-brake"


@pytest.fixture
def secured(mosquitto, certificates, daemons, tmp_path):
    """Makes a daemon for a second listener, which wants TLS, a client certificate and a password."""
    port, passwords, rights = free_port(), tmp_path / "passwords", tmp_path / "rights"
    passwords.write_text(f"yardd:{PASSWORD}\nreader:{PASSWORD}\n")
    subprocess.run(["mosquitto_passwd", "-U", passwords], check=True, capture_output=True)
    rights.write_text("user yardd\ntopic readwrite yardd/#\nuser reader\ntopic read yardd/#\n")
    (tmp_path / "secret").write_text(PASSWORD + "\n")
    mosquitto.kill()
    mosquitto.start(
        f"listener {port} 127.0.0.1\npassword_file {passwords}\nacl_file {rights}\nrequire_certificate true\n"
        f"cafile {certificates.ca}\ncertfile {certificates.server}\nkeyfile {certificates.server}\n"
    )

    def daemon(**changes):
        access = {"username": "yardd", "password_file": tmp_path / "secret"}
        access |= {"ca_file": certificates.ca, "cert_file": certificates.client} | changes
        env = {f"YARDD_MQTT__{name.upper()}": value for name, value in access.items()}
        return daemons("--mqtt", f"mqtts://127.0.0.1:{port}", env=env | {"YARDD_LOG__LEVEL": "debug"})

    return daemon


def test_tls_with_a_password_from_a_file(secured, mosquitto):
    bus = OverMqtt(secured().start(), MqttClient(mosquitto))

    bus.send(examples())

    eventually(lambda: answers(bus.decisions()) == PAPERS_SAY)
    bus.client.close()
    assert PASSWORD not in bus.daemon.log()


def test_a_wrong_password_and_an_unknown_authority_are_named(secured, certificates):
    wrong, stranger = secured(password="guesswork").start(False), secured(ca_file=certificates.other_ca).start(False)

    eventually(lambda: "Not authorized" in wrong.get("/readyz")["parts"]["mqtt"])
    eventually(lambda: "CERTIFICATE_VERIFY_FAILED" in stranger.get("/readyz")["parts"]["mqtt"])
    assert "guesswork" not in wrong.log()


def test_a_decision_that_the_broker_refuses_stays_in_the_outbox(secured):
    daemon = secured(username="reader").start()

    daemon.post(examples())

    eventually(lambda: "the MQTT broker refused a message: Not authorized" in daemon.log())
    assert daemon.metric("yardd_decisions_total") <= daemon.metric("yardd_outbox_messages") > 0
