"""`python -m tests.contracts.release` adds today's schemas, commands and metrics to what later releases must keep."""

import json
import sys

from tests.contracts.surface import commands, metrics, names
from tests.contracts.test_schemas import PUBLISHED, READ, RELEASED, breaks_for_input, breaks_for_output


def without_prose(node):
    if isinstance(node, dict):
        return {
            k: without_prose(v) for k, v in node.items() if not (k in ("title", "description") and isinstance(v, str))
        }
    return [without_prose(item) for item in node] if isinstance(node, list) else node


if __name__ == "__main__":
    for name, released in json.loads((RELEASED / "schemas.json").read_text()).items():
        compare = breaks_for_input if name.removesuffix(".schema.json") in READ else breaks_for_output
        if broken := compare(released, PUBLISHED[name]):
            sys.exit(f"{name}{broken[0]}")
    rows = (f'"{name}": {json.dumps(without_prose(s))}' for name, s in sorted(PUBLISHED.items()) if "schema" in name)
    (RELEASED / "schemas.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    kept = {*(RELEASED / "surface.txt").read_text().splitlines(), *commands(), *metrics(), *names()}
    (RELEASED / "surface.txt").write_text("\n".join(sorted(kept)) + "\n")
