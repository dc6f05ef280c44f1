"""Every planner, in the order in which one's decisions feed the next."""

from collections.abc import Collection
from typing import Any

from handlers.allocation.planner import ALLOCATION
from handlers.hump_order.planner import HUMP_ORDER
from handlers.marshalling.planner import MARSHALLING
from handlers.planner import Planner
from handlers.retrieval.planner import RETRIEVAL
from handlers.shift.planner import SHIFT
from handlers.swaps.planner import SWAPS

PLANNERS: dict[str, Planner[Any, Any]] = {
    planner.name: planner for planner in (RETRIEVAL, ALLOCATION, SHIFT, SWAPS, MARSHALLING, HUMP_ORDER)
}


def planners_named(names: Collection[str]) -> list[Planner[Any, Any]]:
    return [planner for name, planner in PLANNERS.items() if name in names]
