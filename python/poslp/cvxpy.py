"""A solver for CVXPY: `problem.solve(solver=poslp.cvxpy.Poslp())`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ._arrays import sparse, vector
from ._model import Model, Names, meets_rows
from ._run import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Poslp"]

_STATUSES = {
    "solved": settings.OPTIMAL,
    "completed": settings.OPTIMAL_INACCURATE,
    "stalled": settings.OPTIMAL_INACCURATE,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}


class Poslp(ConicSolver):
    """Solves an LP in which the entries of each row have one sign, and raises `NotPositiveError` for any other.

    `Options` may be given here or to `problem.solve`. `problem.solver_stats.extra_stats` is the `Result` of the
    minimisation that CVXPY made of the problem.
    """

    BOUNDED_VARIABLES = True
    # Integer variables are relaxed, with a warning.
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
        model, cache = _model(data), {} if solver_cache is None else solver_cache
        options: dict[str, Any] = {"progress": verbose}
        last = cache.get(self.name()) if warm_start else None
        if last is not None and (len(last.dual), len(last.primal)) == model.matrix.shape:
            options |= {"start_primal": last.primal, "start_dual": last.dual}
        options |= {**self._options, **solver_opts}
        options.pop("use_quad_obj", None)
        result, row_duals, _ = model.solve(options)
        cache[self.name()] = result
        eq_dual, ineq_dual = np.split(0.0 - row_duals, [data[self.DIMS].zero])
        status = _STATUSES.get(result.status, settings.USER_LIMIT)
        if result.witness is None and not meets_rows(result, options):
            status = settings.USER_LIMIT
        values = {"value": result.objective, "primal": result.primal, "eq_dual": eq_dual, "ineq_dual": ineq_dual}
        return {"status": status, "result": result, **values}

    def invert(self, solution: dict[str, Any], inverse_data: Any) -> Any:
        inverted, result = super().invert(solution, inverse_data), solution["result"]
        inverted.attr.update(
            {settings.SOLVE_TIME: result.seconds, settings.NUM_ITERS: result.iterations, settings.EXTRA_STATS: result}
        )
        return inverted


def _model(data: dict[str, Any]) -> Model:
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

    def names() -> Names:
        variables = sorted(program.variables, key=lambda variable: program.var_id_to_col[variable.id])
        rows = [f"constraint with id {each.id}, entry {at}" for each in program.constraints for at in range(each.size)]
        return rows, [f"{each.name()}[{at}]" for each in variables for at in range(each.size)]

    return Model(
        cost=cost,
        constant=data[settings.OFFSET],
        matrix=sparse(data[settings.A], "A"),
        row_limits=(np.where(np.arange(len(limits)) < data[Poslp.DIMS].zero, limits, -np.inf), limits),
        bounds=(lower, upper),
        integer=integer,
        names=names,
    )
