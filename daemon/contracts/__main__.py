"""`python -m daemon.contracts FOLDER` writes them all."""

import json
import sys
from pathlib import Path

from daemon.contracts.asyncapi import asyncapi
from daemon.contracts.json_schemas import json_schemas


def documents() -> dict[str, str]:
    found = {**dict(json_schemas()), "asyncapi.json": asyncapi()}
    return {name: json.dumps(document, indent=1, ensure_ascii=False) + "\n" for name, document in found.items()}


if __name__ == "__main__":
    for name, text in documents().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8")
