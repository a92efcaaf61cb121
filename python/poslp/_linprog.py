"""`scipy.optimize.linprog`'s arguments and result."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._arrays import Matrix, Vector, sparse, vector
from ._model import Answer, Model, Names
from ._result import Progress, Result
from ._scipy import marks, own_options, report_of

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")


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

    def names() -> Names:
        rows = [f"A_ub[{row}]" for row in range(len(upper_limits))] + [f"A_eq[{row}]" for row in range(len(levels))]
        return rows, [f"x[{col}]" for col in range(len(cost))]

    model = Model(
        cost=cost,
        matrix=blocks[0] if len(blocks) == 1 else scipy.sparse.vstack(blocks, format="csr"),
        row_limits=(np.r_[np.full(len(upper_limits), -np.inf), levels], np.r_[upper_limits, levels]),
        bounds=_bounds(bounds, len(cost)),
        integer=marks(integrality, len(cost)),
        is_mask_given=integrality is not None,
        names=names,
    )
    method = "auto" if str(method).lower() in _SCIPY_METHODS else method
    start = None if x0 is None else np.clip(vector(x0, "x0", len(cost)), *model.bounds)
    settings: dict[str, Any] = {"method": method, "start_primal": start}
    reporter = None if callback is None else _Reporter(callback, model, len(upper_limits))
    if reporter is not None:
        settings |= {"callback": reporter.progress, "snapshot_interval": 0}
    settings |= own_options(options, bool(model.integer.any()), "linprog")
    answer = model.solve(settings)
    report = _result(model, answer, len(upper_limits), settings)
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

        own = {field.name: getattr(state, field.name, None) for field in dataclasses.fields(Progress)}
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


def _result(model: Model, answer: Answer, inequalities: int, settings: Mapping[str, Any]) -> Any:
    from scipy.optimize import OptimizeResult

    result, row_duals, reduced_costs = answer
    report = report_of(result, settings, model.is_whole(settings))
    report.update(nit=result.iterations, crossover_nit=0, slack=None, con=None)
    parts: list[tuple[Any, Any]] = [(None, None)] * 4
    if report.x is not None:
        x = result.primal
        slack, con = report.slack, report.con = _residuals(model, x, inequalities)
        parts = [
            (slack, row_duals[:inequalities]),
            (con, row_duals[inequalities:]),
            (x - model.bounds[0], np.maximum(reduced_costs, 0.0)),
            (model.bounds[1] - x, np.minimum(reduced_costs, 0.0)),
        ]
    for name, (residual, marginals) in zip(("ineqlin", "eqlin", "lower", "upper"), parts, strict=True):
        report[name] = OptimizeResult(residual=residual, marginals=marginals)
    return report
