"""Python's cycle collector, set for work that makes very many short-lived models and almost no cycles."""

import gc


def collect_rarely() -> None:
    """Call it once the imports are done, which the collector then never looks at again."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)
