"""Running a job's solver: in a worker process, or on the spot where nothing else waits."""

from pkgutil import resolve_name

from handlers.office.post import Job
from schemas.plans import Plan


def solve(job: Job) -> dict[str, Plan]:
    solver = resolve_name(job.solver)
    return {about: solver(problem, job.search) for about, problem in job.problems.items()}
