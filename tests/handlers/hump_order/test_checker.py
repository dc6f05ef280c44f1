"""These tests forge a plan that breaks each rule of the hump order, and expect the checker to name that rule."""

import pytest

from handlers.checking import BadPlan
from handlers.hump_order.checker import check
from schemas.hump_order import HumpOrderPlan
from tests.handlers.hump_order.queues import cut, queue_of


@pytest.mark.parametrize(
    ("cuts", "complaint"),
    [
        ([cut("A"), cut("B"), cut("C")], "does not list each queued cut once"),
        ([cut("A", movable=False), cut("B")], "cut A may not be moved"),
        ([cut("A"), cut("B", behind=["A"])], "cut B stands behind one that would go after it"),
        ([cut("A", cut_off="11:14"), cut("B")], "cut A might miss G"),
        ([cut("A"), cut("B", ready_at="10:05")], "the hump would fall behind"),
        ([cut("A"), cut("B", cut_off="10:44")], "claims cost 24 but costs 96"),
    ],
)
def test_the_checker_catches_a_forged_plan(cuts, complaint):
    forged = HumpOrderPlan(status="optimal", cost=24, bound=24, order=["B", "A"])

    with pytest.raises(BadPlan, match=complaint):
        check(queue_of(*cuts), forged)
