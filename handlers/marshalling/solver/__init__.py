"""`train` sorts one train on endless empty tracks. `bowl` gives the next cuts tracks in the yard as it stands."""

from handlers.marshalling.solver.train import METHODS, solve

__all__ = ["METHODS", "solve"]
