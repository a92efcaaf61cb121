"""A general LP on its way to the library: what `linprog`, CVXPY and PuLP share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import Vector, lend
from ._native import DEFAULT_TOLERANCE, Problem
from ._result import Result
from ._run import run, whole_by_default

Names = tuple[list[str], list[str]]


class Answer(NamedTuple):
    result: Result
    row_duals: Vector
    """The derivative of the objective by each row's limit."""
    reduced_costs: Vector


def eps_of(gap: float | None) -> float | None:
    """The `eps` for another tool's gap. Asking those for 0 is usual, and means as close as rounding lets them come."""
    return 1e-9 if gap == 0 else gap


def meets_rows(result: Result, options: Mapping[str, Any]) -> bool:
    """Whether the primal vector is within the tolerance, which that of a mixed problem cut short need not be."""
    return bool(result.worst_violation <= (options.get("tolerance") or DEFAULT_TOLERANCE))


def why_no_whole_answer(result: Result) -> str:
    """For a search that ended with neither an answer nor a proof that there is none."""
    if result.can_search_longer:
        return "No whole answer was found, though there may be one; raise time_limit or effort."
    return "No whole answer was found, and the search has nothing left to try."


@dataclass(kw_only=True)
class Model:
    """Optimise `cost @ x + constant` with `matrix @ x` within `row_limits` and `x` within `bounds`."""

    maximize: bool = False
    cost: Vector
    constant: float = 0.0
    matrix: Any
    """In SciPy's CSR or CSC form."""
    row_limits: tuple[Vector, Vector]
    bounds: tuple[Vector, Vector]
    integer: NDArray[np.bool_]
    is_mask_given: bool = False
    """Whether the user wrote `integer` out. Otherwise, if it has no mark, the option makes all variables whole."""
    names: Callable[[], Names]
    """Makes the names of the rows and of the columns. Only a refusal, a witness and ranges need them."""

    def solve(self, options: Mapping[str, Any]) -> Answer:
        """The marked variables are whole, unless the `integer` option says otherwise."""
        has_marks = bool(self.integer.any())
        settings = whole_by_default(options, has_marks)
        if self.is_mask_given and not has_marks and np.isscalar(settings["integer"]):
            settings["integer"] = False
        problem = self._problem()
        rows, columns = self.names() if settings.get("ranges") else (None, None)
        result = run(problem, settings, row_names=rows, column_names=columns)
        if not result.has_answer:
            return Answer(result, np.empty(0), np.empty(0))
        return Answer(result, *problem.marginals(result.dual))

    def _problem(self) -> Problem:
        def build(names: Names | None) -> Problem:
            marks = self.integer if self.integer.any() else None
            parts = ((self.maximize, self.cost, self.constant), self.row_limits, self.bounds, marks, names)
            return lend(self.matrix, lambda arrays: Problem.from_model(arrays, *parts))

        try:
            return build(None)
        except ValueError:
            names = self.names()
        return build(names)
