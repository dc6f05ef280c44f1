"""Running a job's solver: in a worker process, or on the spot where nothing else waits."""

from pkgutil import resolve_name

from handlers.office.post import Job
from schemas.plans import Plan


def solve(job: Job) -> Plan:
    plan: Plan = resolve_name(job.solver)(job.problem, job.search)
    return plan
