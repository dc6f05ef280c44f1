"""One round of planning: from a stale planner to a job, and from the job's result to decisions."""

from contextlib import suppress

from handlers.checking import BadPlan
from handlers.coordination.jobs import Job, PlanningFailed, summarise
from handlers.coordination.planner_state import Phase, PlannerState, SolvedProblem
from handlers.coordination.publishing import failure_alert_key, publish_diff, withdraw_outdated_plans
from handlers.coordination.session import YardSession
from handlers.coordination.types import PlannerFailure
from handlers.planner import Answer
from handlers.yard.inspection import RAISED_BY_YARD, inspect_yard
from schemas.decisions import AlertCleared, AlertRaised, DecisionData
from schemas.plans import Plan

MAX_ROUNDS = 100
"""One planner's decisions may wake another. This many rounds for one event means that they wake each other for ever."""


def start_round(session: YardSession, state: PlannerState) -> Job | None:
    """Build a stale planner's problem, and return the job that solves it.

    No job is needed if there is nothing to plan, or if the last solution is for an equal problem. The round then ends
    here.
    """
    _count_round(session, state)
    planner = state.planner
    problem = state.take_next_problem()
    if problem is None:
        problem = planner.build_problem(session.yard)

    already_solved = state.solution is not None and state.solution.problem == problem
    if problem is None or already_solved:
        _end_round(session, state, problem, fresh=True)
        return None

    job = Job(session.yard.id, planner.name, planner.solver, problem, planner.search(session.yard))
    state.start_solving()
    return job


def handle_result(session: YardSession, state: PlannerState, job: Job, plan: Plan) -> None:
    """Check a solver's plan, and publish what follows from it in the yard as it is now."""
    state.planner.check(job.problem, plan)
    if plan.status == "unknown":
        raise BadPlan(f"no plan within {job.search.time_limit_s:g} s")
    state.remember(SolvedProblem(job.problem, plan))

    overtaken = state.phase is Phase.OVERTAKEN
    present_problem = state.planner.build_problem(session.yard) if overtaken else job.problem
    _end_round(session, state, present_problem, fresh=present_problem == job.problem)


def handle_failure(session: YardSession, state: PlannerState, error: Exception) -> None:
    """Stop a planner until it is retried, raise an alert, and pass the exception on for the log."""
    name = state.planner.name
    state.fail()
    error.add_note(f"This stopped the {name} planner of yard {session.yard.id}.")
    session.report_error(error)
    session.batch.failures.append(PlannerFailure(session.yard.id, name, state.failures_in_a_row))

    consequence = "Its published plans may be out of date; yardd will try again."
    reason = f"The {name} planner failed: {summarise(error)}. {consequence}"
    session.notify(AlertRaised.of("daemon", "planner_failed", name, reason), state.causes)
    # What has made the planner fail may well make this fail too. The alert above already says so.
    with suppress(Exception):
        withdraw_outdated_plans(session, name, list(state.causes))


def inspect_if_changed(session: YardSession) -> None:
    """Bring up to date the alerts that follow from the yard's state alone."""
    if not session.needs_inspection:
        return
    session.needs_inspection = False
    try:
        publish_diff(session, RAISED_BY_YARD, [*inspect_yard(session.yard)], causes=())
    except Exception as error:
        session.report_error(error)


def note_if_at_rest(session: YardSession) -> None:
    """Clear the alerts of a loop, if no planner has work left. One good round does not show that a loop has ended."""
    states = session.planner_states
    if not session.planners_in_a_loop or not all(state.is_idle for state in states.values()):
        return
    for name in sorted(session.planners_in_a_loop):
        if states[name].phase is Phase.CURRENT:
            session.planners_in_a_loop.remove(name)
            _recover(session, states[name])


def _count_round(session: YardSession, state: PlannerState) -> None:
    """Fail the planner whose round is one too many. A loop through it then waits for its backoff."""
    session.rounds_since_input += 1
    if session.rounds_since_input > MAX_ROUNDS:
        session.rounds_since_input = 0
        session.planners_in_a_loop.add(state.planner.name)
        raise PlanningFailed(f"the planners woke each other {MAX_ROUNDS} times with no new event")


def _end_round(session: YardSession, state: PlannerState, problem: object | None, *, fresh: bool) -> None:
    """Publish the planner's decisions. `problem` is the yard's present one, and `fresh` says that it is solved."""
    name = state.planner.name
    causes = list(state.causes)
    # The phase changes before anything is published, because a planner's own decisions may make it stale again.
    if fresh:
        state.catch_up()
    else:
        state.fall_behind(problem)

    wanted: list[DecisionData] | None
    if problem is None or state.solution is None:
        state.remember(None)
        wanted = []
        answer_used = fresh
    else:
        wanted = state.planner.decide(session.yard, Answer(problem, state.solution.plan, fresh))
        answer_used = fresh or wanted is not None
    if wanted is not None:
        publish_diff(session, name, wanted, causes)

    if answer_used:
        state.count_answer()
    if name not in session.planners_in_a_loop:
        _recover(session, state)


def _recover(session: YardSession, state: PlannerState) -> None:
    name = state.planner.name
    state.recover()
    session.notify(AlertCleared(key=failure_alert_key(name), reason=f"The {name} planner works again."))
