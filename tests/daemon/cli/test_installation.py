import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    sources = (file for package in ("schemas", "handlers", "daemon") for file in (ROOT / package).rglob("*.*"))
    needed = [file.relative_to(ROOT) for file in sources if "__pycache__" not in file.parts]
    assert [file for file in needed if not (site / file).exists()] == []
    # -S leaves out the editable install's link to the checkout.
    path = os.pathsep.join([str(site), *(entry for entry in sys.path if entry.endswith("site-packages"))])
    command = [sys.executable, "-S", "-m", "daemon", "replay", ROOT / "docs/examples/morning.jsonl", "--strict"]

    done = subprocess.run(command, cwd=tmp_path, env={"PYTHONPATH": path}, capture_output=True, text=True, timeout=120)

    assert (done.returncode, "marshalling.planned" in done.stdout) == (0, True)
