import json

from tests.support.daemon import yardd
from tests.support.events import Source, tracks
from tests.support.processes import free_port


def test_it_names_the_near_miss_for_a_key_a_variable_and_a_track(tmp_path):
    (settings := tmp_path / "s.toml").write_text("[hump]\nslak_minutes = 1")
    assert (
        "hump.slak_minutes: is not a known field; did you mean slack_minutes?"
        in yardd("check", "--config", settings).stderr
    )
    event = Source()
    events = [event(0, "yard.configured", tracks=tracks(storage=2)), event(1, "track.reported", track="s 02", cars=[])]

    done = yardd("check", "-", stdin="\n".join(map(json.dumps, events)), env={"YARDD_MQTT_URL": "x"}, cwd=tmp_path)

    assert (done.returncode, [line for line in done.stdout.splitlines() if line.startswith("FAULT")]) == (
        1,
        [
            "FAULT  the environment: YARDD_MQTT_URL is no setting; did you mean YARDD_MQTT__URL?",
            "FAULT  -, line 2: data.track: track s 02 is not in the layout; did you mean S2?",
            "FAULT  events: 2 events read, 1 refused",
        ],
    )
    assert not (tmp_path / "yardd-data").exists()


def test_events_are_tried_on_the_yard_as_stored_and_change_nothing(daemons):
    daemon, event = daemons().start(), Source()
    daemon.post([event(0, "yard.configured", tracks=tracks(storage=1))])
    done = yardd("check", "-", "--data", daemon.data, stdin=json.dumps(event(1, "track.closed", track="S1")))
    assert (done.returncode, done.stdout.splitlines()[-1], daemon.applied("y")) == (
        0,
        "ok     events: 1 event read, 0 refused",
        1,
    )


def test_it_reaches_both_brokers_or_says_why_not(mosquitto, kafka):
    done = yardd("check", "--mqtt", mosquitto.url, "--kafka", kafka.address, env={"YARDD_KAFKA__PREFIX": "unused"})
    assert (done.returncode, done.stdout.count("lets yardd"), "it will create unused.events" in done.stdout) == (
        0,
        2,
        True,
    )
    nobody = f"127.0.0.1:{free_port()}"
    done = yardd("check", "--mqtt", f"mqtt://{nobody}", "--kafka", nobody)
    assert [line[:12] for line in done.stdout.splitlines()[2:]] == ["FAULT  mqtt:", "FAULT  kafka"]
    assert (done.returncode, done.stderr) == (1, "")


def test_init_overwrites_nothing(tmp_path):
    assert yardd("init", tmp_path, "--yard", 'a "b"').returncode == 0
    assert yardd("check", "--config", "yardd.toml", cwd=tmp_path).returncode == 0
    assert "already has yardd.toml" in yardd("init", tmp_path).stderr
    assert "did you mean Europe/Berlin?" in yardd("init", tmp_path / "new", "--timezone", "europe/berlin").stderr
