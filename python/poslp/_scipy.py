"""What `linprog` and `milp` share: SciPy's options, its marks for whole variables, and its result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import vector
from ._model import eps_of, meets_rows, why_no_answer
from ._result import Result
from ._run import Options, warn

_OPTIONS = {
    "maxiter": "max_iterations",
    "disp": "progress",
    "tol": "eps",
    "primal_feasibility_tolerance": "tolerance",
    "mip_abs_gap": "abs_gap",
}
_STATUSES = {
    "solved": (0, "Optimization terminated successfully: the gap is within eps."),
    "feasible": (1, "The search ran out of time or effort, with a whole answer that is not proven optimal."),
    "completed": (0, "The method ran its whole schedule; see the gap."),
    "iteration_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "interrupted": (1, "Stopped by the callback."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "stalled": (4, "The solve stalled before it reached eps, or a vertex that was asked for."),
}


def marks(integrality: ArrayLike | None, cols: int) -> NDArray[np.bool_]:
    kinds = vector(0 if integrality is None else np.squeeze(integrality), "integrality", cols)
    if not np.isin(kinds, (0, 1)).all():
        raise ValueError("integrality must be 0 or 1; semi-continuous variables cannot be solved")
    return np.asarray(kinds == 1)


def own_options(options: Mapping[str, Any] | None, is_mip: bool, caller: str) -> dict[str, Any]:
    # SciPy's optimizers are imported late, since that takes longer than many solves.
    from scipy.optimize import OptimizeWarning

    renamed = {_OPTIONS.get(name, name): value for name, value in (options or {}).items()}
    gap = renamed.pop("mip_rel_gap", None)
    if is_mip and gap is not None:
        renamed["eps"] = eps_of(gap)
    # For HiGHS a 0 in these means the default.
    renamed |= {name: None for name in ("abs_gap", "threads") if renamed.get(name) == 0}
    unknown = [name for name in renamed if name not in Options.__annotations__]
    warn((f"{caller} ignores the option {name!r}" for name in unknown), OptimizeWarning)
    return {name: value for name, value in renamed.items() if name not in unknown}


def report_of(result: Result, options: Mapping[str, Any], is_mip: bool) -> Any:
    """The `OptimizeResult` of a minimisation, without the fields that only `linprog` has."""
    from scipy.optimize import OptimizeResult

    status, message = _STATUSES[result.status]
    if not result.has_answer:
        message = why_no_answer(result)
    answer = {
        "x": result.primal,
        "fun": result.objective,
        "lower_bound": result.lower_bound,
        "upper_bound": result.upper_bound,
        "gap": result.gap,
        "worst_violation": result.worst_violation,
        # As in SciPy, an LP has zeros here.
        "mip_gap": result.gap if is_mip else 0.0,
        "mip_dual_bound": result.lower_bound if is_mip else 0.0,
        "mip_node_count": result.nodes,
    }
    if not meets_rows(result, options):
        # SciPy's users take any `x` to be feasible.
        answer |= {"x": None, "fun": None}
    return OptimizeResult(
        answer if result.has_answer else dict.fromkeys(answer),
        status=status,
        success=status == 0,
        message=message,
        proven=result.proven,
        is_vertex=result.is_vertex,
        ranges=result.ranges,
    )
