"""Runs one CPU peer on a saved model, in a process of its own, and prints its result as JSON.

peer.py NAME FOLDER TOLERANCE SECONDS
"""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from model import Model
from numpy.typing import NDArray

# HiGHS's solver, and whether it presolves.
HIGHS_SOLVERS = {
    "simplex": ("simplex", "on"),
    "simplex-bare": ("simplex", "off"),
    "interior": ("ipm", "on"),
    "interior-bare": ("ipm", "off"),
    "hipdlp": ("hipdlp", "on"),
}
NAMES = [*HIGHS_SOLVERS, "pdlp"]
WHOLE_NAMES = ["highs-mip", "cp-sat"]

Outcome = tuple[float, NDArray[np.float64] | None]
"""The seconds, and the primal vector if the peer finished or has a whole answer."""


def run_highs(model: Model, name: str, tolerance: float, limit: float) -> Outcome:
    import highspy

    highs = model.to_highs()
    solver, presolve = HIGHS_SOLVERS[name]
    options: dict[str, str | float] = {
        "solver": solver,
        "presolve": presolve,
        "run_crossover": "off",
        "time_limit": limit,
    }
    options |= {
        "kkt_tolerance": tolerance,
        "ipm_optimality_tolerance": tolerance,
        "pdlp_optimality_tolerance": tolerance,
    }
    for option, value in options.items():
        if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise SystemExit(f"HiGHS refused {option} = {value}")
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    # HiGHS says "unknown" when a method met its own tolerance but the postsolved point misses it.
    # That counts as solved here, which favours the peer.
    finished = highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown)
    return seconds, np.array(highs.getSolution().col_value) if finished else None


def run_pdlp(model: Model, tolerance: float, limit: float) -> Outcome:
    from ortools.pdlp import solve_log_pb2, solvers_pb2
    from ortools.pdlp.python import pdlp

    program = pdlp.QuadraticProgram()
    program.objective_vector, program.constraint_matrix = model.cost, sp.csc_matrix(model.matrix)
    program.constraint_lower_bounds, program.constraint_upper_bounds = model.row_low, model.row_high
    program.variable_lower_bounds, program.variable_upper_bounds = model.low, model.high
    parameters = solvers_pb2.PrimalDualHybridGradientParams(num_threads=os.cpu_count())
    parameters.termination_criteria.time_sec_limit = limit
    criteria = parameters.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = tolerance
    began = time.perf_counter()
    result = pdlp.primal_dual_hybrid_gradient(program, parameters)
    seconds = time.perf_counter() - began
    finished = result.solve_log.termination_reason == solve_log_pb2.TERMINATION_REASON_OPTIMAL
    return seconds, np.array(result.primal_solution) if finished else None


def run_highs_mip(model: Model, gap: float, limit: float) -> Outcome:
    highs = model.to_highs(whole=True)
    highs.setOptionValue("time_limit", limit)
    highs.setOptionValue("mip_rel_gap", gap)
    began = time.perf_counter()
    highs.run()
    seconds, solution = time.perf_counter() - began, highs.getSolution()
    return seconds, np.array(solution.col_value) if solution.value_valid else None


def run_cp_sat(model: Model, gap: float, limit: float) -> Outcome:
    from ortools.linear_solver.python import model_builder

    # CP-SAT wants finite bounds. These hold at an optimum of rows with positive entries.
    limits = abs(np.concatenate([model.row_low, model.row_high]))
    reach = np.ceil(limits[np.isfinite(limits)].max(initial=1) / abs(model.matrix.data).min(initial=1))
    high = np.where(np.isfinite(model.high), model.high, model.low + reach)
    # OR-Tools' stubs swap the two parameters of an array's type, so no array passes them.
    builder: Any = model_builder.Model()  # type: ignore[no-untyped-call, unused-ignore]
    rows = sp.csr_matrix(model.matrix)
    builder.helper.fill_model_from_sparse_data(model.low, high, model.cost, model.row_low, model.row_high, rows)
    for col in np.flatnonzero(model.integer):
        builder.helper.set_var_integrality(int(col), True)
    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(limit)
    solver.set_solver_specific_parameters(f"num_workers: {os.cpu_count()} relative_gap_limit: {gap}")
    began = time.perf_counter()
    status = solver.solve(builder)
    seconds = time.perf_counter() - began
    if status not in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE):
        return seconds, None
    return seconds, np.array([solver.value(builder.var_from_index(col)) for col in range(len(high))])


def worst_violation(model: Model, primal: NDArray[np.float64]) -> float:
    """That of any row, as a share of its limit, or of 1 if that is 0. With both signs, of its terms or of 1."""
    load = model.matrix @ primal
    nearest = np.clip(load, model.row_low, model.row_high)
    has_both_signs = (((model.matrix > 0).sum(axis=1) > 0) & ((model.matrix < 0).sum(axis=1) > 0)).any()
    terms = np.maximum(abs(model.matrix) @ abs(primal), 1)
    scale = terms if has_both_signs else np.where(nearest == 0, 1, abs(nearest))
    return float(np.max(abs(load - nearest) / scale, initial=0))


def main() -> None:
    name, model, tolerance, limit = sys.argv[1], Model.load(Path(sys.argv[2])), float(sys.argv[3]), float(sys.argv[4])
    others = {"pdlp": run_pdlp, "highs-mip": run_highs_mip, "cp-sat": run_cp_sat}
    run = others.get(name)
    seconds, primal = run(model, tolerance, limit) if run else run_highs(model, name, tolerance, limit)
    report: dict[str, float | None] = {"seconds": seconds, "objective": None, "violation": None}
    if primal is not None:
        report["objective"] = model.sign * float(model.cost @ primal + model.offset)
        report["violation"] = worst_violation(model, primal)
    print(json.dumps(report))


if __name__ == "__main__":
    main()
