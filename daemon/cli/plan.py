import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Literal

import typer

from daemon.cli.options import opened
from daemon.errors import BadInput, CannotRun
from daemon.garbage import collect_rarely

MAX_PROBLEM_BYTES = 64_000_000


def plan(
    kind: Literal["swaps", "hump_order", "retrieval", "allocation", "marshalling"],
    file: Annotated[Path, typer.Argument(help="A JSON problem, or JSON Lines of them; - for standard input.")],
    time_limit: Annotated[float, typer.Option(metavar="S", min=0.001, max=3600, help="For each problem.")] = 60,
    method: Annotated[str | None, typer.Option(metavar="M", help="Another method than the best.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**31 - 1)] = 0,
) -> None:
    """Run one solver alone, and print one checked plan for each problem."""
    from pydantic import ValidationError

    from daemon.documents import documents
    from handlers.checking import BadPlan
    from schemas.faults import faults_of, look_alikes
    from schemas.plans import Search

    solver, checker = (import_module(f"handlers.{kind}.{part}") for part in ("solver", "checker"))
    model = getattr(import_module(f"schemas.{kind}"), f"{kind.title().replace('_', '')}Problem")
    if method is not None and method not in solver.METHODS:
        raise BadInput(f"--method: {kind} has {', '.join(solver.METHODS)}, not {method}")
    search, problem = Search(time_limit_s=time_limit, method=method, seed=seed), None
    collect_rarely()
    with opened(file) as stream:
        for place, payload in documents(stream, MAX_PROBLEM_BYTES):
            try:
                problem = model.model_validate_json(payload)
            except ValidationError as error:
                raise BadInput("\n".join(f"{file}, {place}: {fault}" for fault in faults_of(error))) from None
            for names in look_alikes(problem.labels()):
                print(f"{file}, {place}: {' and '.join(names)} count as different; is one misspelt?", file=sys.stderr)
            found = solver.solve(problem, search)
            try:
                checker.check(problem, found)
            except BadPlan as flaw:
                raise CannotRun(f"{file}, {place}: the plan failed its check, a fault in yardd: {flaw}") from None
            sys.stdout.buffer.write(found.model_dump_json().encode() + b"\n")
            sys.stdout.flush()
    if problem is None:
        raise BadInput(f"{file} holds no problem")
