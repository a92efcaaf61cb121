"""`scipy.optimize.milp`'s arguments and result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._arrays import sparse, vector
from ._model import Model, Names
from ._scipy import marks, own_options, report_of


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Minimises `c @ x` within `bounds` and `constraints`, as `scipy.optimize.milp` does.

    `options` takes `disp`, `mip_rel_gap` and any key of `Options`. The `OptimizeResult` also has `proven`,
    `lower_bound`, `upper_bound`, `gap`, `worst_violation`, `is_vertex` and `ranges`.
    """
    cost, blocks = vector(c, "c"), _constraints(constraints)
    matrices = [sparse(block.A, f"constraints[{nth}].A") for nth, block in enumerate(blocks)]
    for nth, matrix in enumerate(matrices):
        if matrix.shape[1] != len(cost):
            raise ValueError(f"constraints[{nth}].A has {matrix.shape[1]} columns, but c has {len(cost)} values")

    def names() -> Names:
        rows = [f"constraints[{nth}][{row}]" for nth, matrix in enumerate(matrices) for row in range(matrix.shape[0])]
        return rows, [f"x[{col}]" for col in range(len(cost))]

    model = Model(
        cost=cost,
        matrix=scipy.sparse.vstack([scipy.sparse.csr_array((0, len(cost))), *matrices], format="csr"),
        row_limits=(np.hstack([[], *(block.lb for block in blocks)]), np.hstack([[], *(block.ub for block in blocks)])),
        bounds=_bounds(bounds, len(cost)),
        integer=marks(integrality, len(cost)),
        is_mask_given=True,
        names=names,
    )
    settings = own_options(options, bool(model.integer.any()), "milp")
    return report_of(model.solve(settings).result, settings, model.is_whole(settings))


def _constraints(constraints: Any) -> list[Any]:
    """One `LinearConstraint`, its arguments, or a sequence of either."""
    from scipy.optimize import LinearConstraint

    def constraint(given: Any) -> Any:
        return given if isinstance(given, LinearConstraint) else LinearConstraint(*given)

    try:
        if isinstance(constraints, LinearConstraint) or (constraints is not None and len(constraints) == 3):
            return [constraint(constraints)]
    except (TypeError, ValueError):
        pass
    try:
        return [constraint(each) for each in constraints or ()]
    except (TypeError, ValueError) as error:
        raise ValueError(f"constraints must be a LinearConstraint, (A, lb, ub), or several of those: {error}") from None


def _bounds(bounds: Any, cols: int) -> tuple[Any, Any]:
    from scipy.optimize import Bounds

    try:
        ends = bounds if isinstance(bounds, Bounds) else Bounds(*((0, np.inf) if bounds is None else bounds))
        lower, upper = (vector(np.squeeze(end), "bounds", cols) for end in (ends.lb, ends.ub))
    except TypeError as error:
        raise ValueError(f"bounds must be a Bounds, or (lb, ub) of numbers: {error}") from None
    return lower, upper
