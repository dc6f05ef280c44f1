import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Literal

import typer

from daemon.cli.options import opened
from daemon.errors import BadInput, CannotRun
from daemon.garbage import collect_rarely

MAX_PROBLEM_BYTES = 64_000_000
SHIFT = "For shift only"


def plan(
    kind: Literal["swaps", "hump_order", "retrieval", "allocation", "marshalling", "shift"],
    file: Annotated[Path, typer.Argument(help="A JSON problem, or JSON Lines of them; - for standard input.")],
    time_limit: Annotated[float, typer.Option(metavar="S", min=0.001, max=3600, help="For each problem.")] = 60,
    method: Annotated[str | None, typer.Option(metavar="M", help="Another method than the best.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**31 - 1)] = 0,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Stop after so many.", rich_help_panel=SHIFT)
    ] = None,
    warm_start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Begin from this plan.", rich_help_panel=SHIFT)
    ] = None,
    gantt: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the plan as SVG.", rich_help_panel=SHIFT)
    ] = None,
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
    search, problem = Search(time_limit_s=time_limit, method=method, seed=seed, iterations=iterations), None
    shift = None
    if kind == "shift":
        from daemon.shift_planning import ShiftPlanning

        shift = ShiftPlanning(warm_start, gantt)
    elif (iterations, warm_start, gantt) != (None, None, None):
        raise BadInput("--iterations, --warm-start and --gantt are for shift plans only")
    collect_rarely()
    with opened(file) as stream:
        for place, payload in documents(stream, MAX_PROBLEM_BYTES):
            try:
                problem = model.model_validate_json(payload)
            except ValidationError as error:
                raise BadInput("\n".join(f"{file}, {place}: {fault}" for fault in faults_of(error))) from None
            for names in look_alikes(problem.labels()):
                print(f"{file}, {place}: {' and '.join(names)} count as different; is one misspelt?", file=sys.stderr)
            problem = shift.warmed(problem) if shift else problem
            found = (shift or solver).solve(problem, search)
            try:
                checker.check(problem, found)
            except BadPlan as flaw:
                raise CannotRun(f"{file}, {place}: the plan failed its check, a fault in yardd: {flaw}") from None
            sys.stdout.buffer.write(found.model_dump_json().encode() + b"\n")
            sys.stdout.flush()
    if problem is None:
        raise BadInput(f"{file} holds no problem")
