import gzip
import json

from tests.contracts.surface import commands, metrics, names
from tests.contracts.test_schemas import RELEASED


def test_every_released_command_flag_route_metric_and_class_is_still_there():
    assert set((RELEASED / "surface.txt").read_text().splitlines()) - {*commands(), *metrics(), *names()} == set()


def holds(released, present):
    if isinstance(released, dict):
        return all(key in present and holds(value, present[key]) for key, value in released.items())
    if isinstance(released, list):
        return len(released) == len(present) and all(map(holds, released, present))
    return released == present


def test_a_journal_of_format_1_opens_whole(daemons, tmp_path):
    (tmp_path / "journal.sqlite").write_bytes(gzip.decompress((RELEASED / "format-1.sqlite.gz").read_bytes()))
    daemon = daemons(data=tmp_path, env={"YARDD_PLANNERS": "[]"}).start()
    assert holds(json.loads(gzip.decompress((RELEASED / "format-1.json.gz").read_bytes())), daemon.yard("y"))
