"""The live problem and its plan: all open orders over one storage yard."""

from typing import NamedTuple

from schemas.plans import Plan
from schemas.retrieval import RetrievalPlan, RetrievalProblem


class OpenOrder(NamedTuple):
    id: str
    demand: dict[str, int]
    published: frozenset[str]
    reserved: bool
    """Whether no other order may take its published cars."""
    started: bool
    """Whether it must keep them."""


class WorkshopProblem(NamedTuple):
    storage: RetrievalProblem
    """With no demand."""
    orders: list[OpenOrder]
    """The most urgent first."""


class WorkshopPlan(Plan):
    orders: list[RetrievalPlan]
    """For as much of each order as there is."""
