"""`scipy.optimize.linprog`'s arguments and result."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._arrays import Matrix, Vector, sparse, vector
from ._model import Answer, Model, Names, eps_of, why_no_whole_answer
from ._result import Progress, Result
from ._run import Options, warn

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_SCIPY_OPTIONS = {"maxiter": "max_iterations", "disp": "progress", "tol": "eps"}
_NAMED_LINES = 8
_NO_WHOLE_ANSWER = "No whole answer exists."
_STATUSES = {
    "solved": (0, "Optimization terminated successfully: the gap is within eps."),
    "feasible": (1, "The search ended with a whole answer that is not proven optimal; see the gap."),
    "completed": (0, "The method ran its whole schedule; see the gap."),
    "iteration_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "interrupted": (1, "Stopped by the callback."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "stalled": (4, "The solve stalled before it reached eps, or a vertex that was asked for."),
}


def linprog(
    c: ArrayLike,
    A_ub: Matrix | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: Matrix | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> Any:
    """Minimises `c @ x` with `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and `bounds`, as `scipy.optimize.linprog` does.

    `options` takes `maxiter`, `disp`, `tol`, `mip_rel_gap` and any key of `Options`; `{"integer": False}` relaxes
    `integrality`.

    The `OptimizeResult` also has `proven`, `lower_bound`, `upper_bound`, `gap`, `worst_violation`, `is_vertex` and
    `ranges`, whose rows are those of `A_ub` and then of `A_eq`. `callback` is given one with SciPy's fields and those
    of `Progress`, from time to time and at the end. Returning `True` stops the solve.
    """
    cost = vector(c, "c")
    (upper_rows, upper_limits), (equal_rows, levels) = _rows(A_ub, b_ub, "ub", cost), _rows(A_eq, b_eq, "eq", cost)
    blocks = [block for block in (upper_rows, equal_rows) if block.shape[0]] or [upper_rows]
    integer = vector(0 if integrality is None else np.squeeze(integrality), "integrality", len(cost))
    if not np.isin(integer, (0, 1)).all():
        raise ValueError("integrality must be 0 or 1; semi-continuous variables cannot be solved")

    def names() -> Names:
        rows = [f"A_ub[{row}]" for row in range(len(upper_limits))] + [f"A_eq[{row}]" for row in range(len(levels))]
        return rows, [f"x[{col}]" for col in range(len(cost))]

    model = Model(
        cost=cost,
        matrix=blocks[0] if len(blocks) == 1 else scipy.sparse.vstack(blocks, format="csr"),
        row_limits=(np.r_[np.full(len(upper_limits), -np.inf), levels], np.r_[upper_limits, levels]),
        bounds=_bounds(bounds, len(cost)),
        integer=integer == 1,
        is_mask_given=integrality is not None,
        names=names,
    )
    method = "auto" if str(method).lower() in _SCIPY_METHODS else method
    settings: dict[str, Any] = {"method": method, "start_primal": x0}
    reporter = None if callback is None else _Reporter(callback, model, len(upper_limits))
    if reporter is not None:
        settings |= {"callback": reporter.progress, "snapshot_interval": 0}
    answer = model.solve(settings | _options(options or {}, bool(model.integer.any())))
    report = _result(model, answer, len(upper_limits))
    if reporter is not None:
        reporter.end(answer.result, report)
    return report


class _Reporter:
    """Gives a callback what SciPy would, beside the fields of `Progress`."""

    def __init__(self, callback: Callable[[Any], object], model: Model, inequalities: int) -> None:
        if not callable(callback):
            raise TypeError(f"callback is {callback!r}; it must be callable")
        self._callback, self._model, self._inequalities = callback, model, inequalities
        self._primal: Vector | None = None

    def progress(self, progress: Progress) -> bool:
        if progress.primal is not None and progress.primal.size == self._model.cost.size:
            self._primal = progress.primal
        if self._primal is None:
            return False
        reply = self._call(progress, self._primal, status=0, success=False, message="", complete=False)
        # SciPy ignores the reply, so a callback written for it may return anything, such as a count of bytes.
        return isinstance(reply, bool | np.bool_) and bool(reply)

    def end(self, result: Result, report: Any) -> None:
        if result.has_answer and result.status != "interrupted":
            outcome = {name: report[name] for name in ("status", "success", "message")}
            self._call(result, result.primal, **outcome, complete=True)

    def _call(self, state: Progress | Result, primal: Vector, **outcome: Any) -> object:
        from scipy.optimize import OptimizeResult

        own = {field.name: getattr(state, field.name) for field in dataclasses.fields(Progress)}
        x, (slack, con) = primal.copy(), _residuals(self._model, primal, self._inequalities)
        point = {"x": x, "primal": x, "fun": float(self._model.cost @ x), "slack": slack, "con": con}
        return self._callback(OptimizeResult(own | point | outcome, nit=state.iterations, phase=1))


def _residuals(model: Model, x: Vector, inequalities: int) -> list[Vector]:
    """SciPy's `slack` and `con`."""
    return np.split(model.row_limits[1] - model.matrix @ x, [inequalities])


def _rows(matrix: Matrix | None, limits: ArrayLike | None, suffix: str, cost: Vector) -> tuple[Any, Vector]:
    is_absent = matrix is None or (isinstance(matrix, list | tuple) and len(matrix) == 0)
    rows = scipy.sparse.csr_array((0, len(cost))) if matrix is None or is_absent else sparse(matrix, f"A_{suffix}")
    if rows.shape[1] != len(cost):
        raise ValueError(f"A_{suffix} has {rows.shape[1]} columns, but c has {len(cost)} values")
    return rows, vector(np.atleast_1d([] if limits is None else limits), f"b_{suffix}", rows.shape[0])


def _bounds(bounds: Any, cols: int) -> tuple[Vector, Vector]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack((bounds.lb, bounds.ub))
    try:
        # None becomes NaN, which SciPy also reads as no bound.
        pairs = np.array(() if bounds is None else bounds, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"bounds must be (min, max) pairs of numbers or None: {error}") from None
    if pairs.size in (0, 2):
        pairs = np.tile(pairs.reshape(2) if pairs.size else (0, np.inf), (cols, 1))
    if pairs.shape != (cols, 2):
        raise ValueError(f"bounds has shape {pairs.shape}; give one (min, max) pair, or {cols} of them")
    lower, upper = np.where(np.isnan(pairs), (-np.inf, np.inf), pairs).T
    return lower, upper


def _options(options: Mapping[str, Any], is_mip: bool) -> dict[str, Any]:
    renamed = {_SCIPY_OPTIONS.get(name, name): value for name, value in options.items()}
    if is_mip and "mip_rel_gap" in renamed:
        renamed["eps"] = eps_of(renamed.pop("mip_rel_gap"))
    warn(f"linprog ignores the option {name!r}" for name in renamed if name not in Options.__annotations__)
    return {name: value for name, value in renamed.items() if name in Options.__annotations__}


def _result(model: Model, answer: Answer, inequalities: int) -> Any:
    # Imported here because it takes longer than many solves.
    from scipy.optimize import OptimizeResult

    result, row_duals, reduced_costs = answer
    status, message = _STATUSES[result.status]
    report = OptimizeResult(status=status, success=status == 0, message=message, nit=result.iterations)
    report.update(proven=result.proven, is_vertex=result.is_vertex, ranges=result.ranges)
    if result.witness is not None:
        (side, at), names = result.witness, model.names()
        lines = {"conflict": result.conflict, "ray": result.ray}.get(side, [(at, 1.0)])[:_NAMED_LINES]
        report.message = _NO_WHOLE_ANSWER if side == "divisor" else message
        report.message += f" See {', '.join(names[side in ('column', 'ray')][place] for place, _ in lines)}."
    elif not result.has_answer:
        report.message = _NO_WHOLE_ANSWER if result.is_refuted else why_no_whole_answer(result)
    if not result.has_answer:
        report.update(
            dict.fromkeys(("x", "fun", "slack", "con", "lower_bound", "upper_bound", "gap", "worst_violation"))
        )
        parts: list[tuple[Any, Any]] = [(None, None)] * 4
    else:
        x = result.primal
        slack, con = _residuals(model, x, inequalities)
        report.update(x=x, fun=result.objective, slack=slack, con=con)
        report.update(lower_bound=result.lower_bound, upper_bound=result.upper_bound, gap=result.gap)
        report.update(worst_violation=result.worst_violation)
        parts = [
            (slack, row_duals[:inequalities]),
            (con, row_duals[inequalities:]),
            (x - model.bounds[0], np.maximum(reduced_costs, 0.0)),
            (model.bounds[1] - x, np.minimum(reduced_costs, 0.0)),
        ]
    for name, (residual, marginals) in zip(("ineqlin", "eqlin", "lower", "upper"), parts, strict=True):
        report[name] = OptimizeResult(residual=residual, marginals=marginals)
    return report
