"""CP-SAT as the solvers use it."""

from ortools.sat.python import cp_model


def lean_solver(time_limit_s: float, seed: int) -> cp_model.CpSolver:
    """For small models with a strong linear relaxation. One worker, so that a seed repeats its search."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit_s
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False
    solver.parameters.symmetry_level = 0
    solver.parameters.cp_model_probing_level = 0
    return solver
