"""`train` checks the plan for one train, and `bowl` the plan for a yard."""

from handlers.marshalling.checker.train import check

__all__ = ["check"]
