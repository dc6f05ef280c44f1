"""What the checkers share. No solver imports this."""

import math

from schemas.plans import Plan


class BadPlan(Exception):
    """A plan breaks a rule of its problem, or claims something untrue."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise BadPlan(complaint)


def check_claims(plan: Plan, cost: float) -> None:
    """`cost` is the checker's own figure."""
    if plan.cost is None or plan.bound is None:
        raise BadPlan(f"a plan called {plan.status} has no cost or no bound")
    require(
        math.isclose(plan.cost, cost, rel_tol=1e-12, abs_tol=0.01), f"the plan claims cost {plan.cost} but costs {cost}"
    )
    require(plan.bound <= plan.cost, f"the bound {plan.bound} is above the cost {plan.cost}")
    require(plan.status != "optimal" or plan.bound == plan.cost, "the plan is called optimal without a matching bound")
