import pytest

from tests.support.kafka import PASSWORD, USER
from tests.support.papers import PAPERS_SAY, answers, examples
from tests.support.processes import eventually
from tests.support.transports import QUICK_KAFKA, OverKafka


@pytest.fixture
def secured(daemons, kafka_client, certificates):
    def daemon(port, **changes):
        access = {"tls": "true", "ca_file": certificates.ca, "prefix": kafka_client.prefix} | changes
        env = {f"YARDD_KAFKA__{name.upper()}": value for name, value in access.items()}
        return daemons("--kafka", f"127.0.0.1:{port}", env=QUICK_KAFKA | env | {"YARDD_LOG__LEVEL": "debug"})

    return daemon


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-512", None])
def test_tls_with_sasl_or_a_client_certificate(secured, kafka, kafka_client, certificates, mechanism):
    if mechanism:
        daemon = secured(kafka.sasl_port, sasl_mechanism=mechanism, username=USER, password=PASSWORD)
    else:
        daemon = secured(kafka.tls_port, cert_file=certificates.client)
    bus = OverKafka(daemon.start(), kafka_client)

    bus.send(examples())

    eventually(lambda: answers(bus.decisions()) == PAPERS_SAY)
    assert PASSWORD not in daemon.log()


def test_a_wrong_password_and_an_unknown_authority_are_named(secured, kafka, certificates):
    wrong = secured(kafka.sasl_port, username=USER, password="guesswork").start(False)
    stranger = secured(kafka.tls_port, ca_file=certificates.other_ca).start(False)

    eventually(lambda: "Authentication failed" in wrong.get("/readyz")["parts"]["kafka"], 15)
    eventually(lambda: "CERTIFICATE_VERIFY_FAILED" in stranger.get("/readyz")["parts"]["kafka"], 15)
    assert "guesswork" not in wrong.log()
