"""A solver for CVXPY: `problem.solve(solver=poslp.cvxpy.Poslp())`."""

from __future__ import annotations

import sys
import traceback
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ._arrays import sparse, vector
from ._model import Model, Names, meets_rows, why_no_answer
from ._run import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Poslp", "solve_relaxation"]

_STATUSES = {
    "solved": settings.OPTIMAL,
    "feasible": settings.OPTIMAL_INACCURATE,
    "completed": settings.OPTIMAL_INACCURATE,
    "stalled": settings.OPTIMAL_INACCURATE,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}
_UNMARKED = {"boolean": False, "integer": False}


class Poslp(ConicSolver):
    """Solves any linear model, with or without integer variables.

    `Options` may be given here or to `problem.solve`. `problem.solver_stats.extra_stats` is the `Result` of the
    minimisation that CVXPY made of the problem. Integer and boolean variables are whole, and the status is
    `optimal_inaccurate` if that answer is not proven to be within `eps`.
    """

    BOUNDED_VARIABLES = True
    MIP_CAPABLE = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(self, **options: Unpack[Options]) -> None:
        super().__init__()
        self._options = options

    def name(self) -> str:
        return "POSLP"

    def import_solver(self) -> None:
        """The solver came with this module."""

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{poslp, title = {poslp-gpu: packing and covering linear programs with a proven gap}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        # The gap is relative to the whole objective, so the solver needs its constant.
        data[settings.OFFSET], inverse_data[settings.OFFSET] = float(inverse_data[settings.OFFSET]), 0.0
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> dict[str, Any]:
        model, cache = _model(data, _problem_being_solved(solver_cache)), {} if solver_cache is None else solver_cache
        options: dict[str, Any] = {"progress": verbose}
        last = cache.get(self.name()) if warm_start else None
        if last is not None and (len(last.dual), len(last.primal)) == model.matrix.shape:
            options |= {"start_primal": last.primal, "start_dual": last.dual}
        options |= {**self._options, **solver_opts}
        options.pop("use_quad_obj", None)
        if model.integer.any() and options.get("integer") is not None and not np.any(options["integer"]):
            raise ValueError("CVXPY would round the fractions itself; call poslp.cvxpy.solve_relaxation(problem)")
        result, row_duals, _ = model.solve(options)
        cache[self.name()] = result
        eq_dual, ineq_dual = np.split(0.0 - row_duals, [data[self.DIMS].zero])
        status = _STATUSES.get(result.status, settings.USER_LIMIT)
        if result.has_answer and not meets_rows(result, options):
            status = settings.USER_LIMIT
        if not (result.has_answer or result.is_refuted or result.witness):
            raise cp.SolverError(why_no_answer(result))
        values = {"value": result.objective, "primal": result.primal, "eq_dual": eq_dual, "ineq_dual": ineq_dual}
        return {"status": status, "result": result, **values}

    def invert(self, solution: dict[str, Any], inverse_data: Any) -> Any:
        inverted, result = super().invert(solution, inverse_data), solution["result"]
        inverted.attr.update(
            {settings.SOLVE_TIME: result.seconds, settings.NUM_ITERS: result.iterations, settings.EXTRA_STATS: result}
        )
        return inverted


def solve_relaxation(problem: cp.Problem, **options: Unpack[Options]) -> cp.Problem:
    """Solves a problem with fractions for its integer and boolean variables, and sets its values and duals.

    Returns the relaxed problem, which has the `status` and the `value`.
    """
    marked = [each for each in problem.variables() if each.attributes["boolean"] or each.attributes["integer"]]
    twins = [cp.Variable(each.shape, each.name(), **each.attributes | _UNMARKED) for each in marked]
    replacements = {id(each): twin for each, twin in zip(marked, twins, strict=True)}
    booleans = [
        twin[each.boolean_idx] if isinstance(each.attributes["boolean"], list | tuple) else twin
        for each, twin in zip(marked, twins, strict=True)
        if each.attributes["boolean"]
    ]
    objective, *rows = (part.tree_copy(replacements) for part in (problem.objective, *problem.constraints))
    relaxed = cp.Problem(objective, rows + [row for each in booleans for row in (each >= 0, each <= 1)])
    relaxed.solve(solver=Poslp(**options))
    for each, twin in zip(marked, twins, strict=True):
        each.save_value(twin.value)
    for constraint, row in zip(problem.constraints, rows, strict=True):
        if row.dual_value is not None:
            constraint.save_dual_value(row.dual_value)
    return relaxed


def _model(data: dict[str, Any], problem: cp.Problem | None) -> Model:
    """The model of CVXPY's `A @ x + s == b`, where `s` is zero in the first rows and non-negative in the others."""
    program, cost, limits = data[settings.PARAM_PROB], vector(data[settings.C], "c"), vector(data[settings.B], "b")
    lower, upper = (
        np.full(len(cost), absent if data.get(key) is None else data[key], dtype=np.float64)
        for key, absent in ((settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf))
    )
    binary, whole = ([int(at[0]) for at in marks] for marks in (program.x.boolean_idx, program.x.integer_idx))
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    integer = np.zeros(len(cost), dtype=np.bool_)
    integer[binary + whole] = True

    return Model(
        cost=cost,
        constant=data[settings.OFFSET],
        matrix=sparse(data[settings.A], "A"),
        row_limits=(np.where(np.arange(len(limits)) < data[Poslp.DIMS].zero, limits, -np.inf), limits),
        bounds=(lower, upper),
        integer=integer,
        names=lambda: _names(program, problem),
    )


def _problem_being_solved(solver_cache: dict[str, Any] | None) -> cp.Problem | None:
    """CVXPY shows a solver only its own rewriting, so the user's problem is looked for among the callers."""
    held = (value for frame, _ in traceback.walk_stack(sys._getframe()) for value in frame.f_locals.values())
    return next((it for it in held if isinstance(it, cp.Problem) and it._solver_cache is solver_cache), None)


def _names(program: Any, problem: cp.Problem | None) -> Names:
    """Labels and names, or else places in the user's `problem`. CVXPY's rewriting keeps ids and variables' names."""
    constraints, variables = ([], []) if problem is None else (problem.constraints, problem.variables())
    rows = {each.id: getattr(each, "label", None) or f"constraints[{nth}]" for nth, each in enumerate(constraints)}
    cols = {
        each.name(): f"variables()[{nth}]" if each.name() == f"var{each.id}" else each.name()
        for nth, each in enumerate(variables)
    }

    def entries(name: str | None, shape: tuple[int, ...], otherwise: str) -> list[str]:
        # CVXPY lays an array out by columns.
        places = (", ".join(map(str, reversed(place))) for place in np.ndindex(*reversed(shape)))
        return [otherwise if name is None else f"{name}[{place}]" if place else name for place in places]

    ordered = sorted(program.variables, key=lambda variable: program.var_id_to_col[variable.id])
    return (
        [name for each in program.constraints for name in entries(rows.get(each.id), each.shape, "a row of CVXPY's")],
        [name for each in ordered for name in entries(cols.get(each.name()), each.shape, "a variable of CVXPY's")],
    )
