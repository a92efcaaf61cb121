"""A general LP on its way to the library: what `linprog`, `milp`, CVXPY and PuLP share."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import Vector, lend
from ._native import DEFAULT_TOLERANCE, Problem
from ._result import Result
from ._run import display_of, run, whole_by_default

Names = tuple[list[str], list[str]]

_NAMED_LINES = 8
_NO_WHOLE_ANSWER = "No whole answer exists."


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


def why_no_answer(result: Result) -> str:
    """In the user's own names."""
    if result.witness is not None:
        verdict = _NO_WHOLE_ANSWER if result.witness[0] == "divisor" else f"The problem is {result.status}."
        more = len(result.witness_names) - _NAMED_LINES
        return f"{verdict} See {', '.join(result.witness_names[:_NAMED_LINES])}{f' and {more} more' * (more > 0)}."
    if result.is_refuted:
        return _NO_WHOLE_ANSWER
    if result.can_search_longer:
        return "No whole answer was found, though there may be one; raise time_limit or effort."
    return "No whole answer was found, and the search has nothing left to try."


@dataclasses.dataclass(kw_only=True)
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

    def is_whole(self, options: Mapping[str, Any]) -> bool:
        return bool(np.any(self._settings(options)["integer"]))

    def solve(self, options: Mapping[str, Any]) -> Answer:
        """The marked variables are whole, unless the `integer` option says otherwise."""
        problem, settings = self._problem(), self._settings(options)
        result = run(problem, settings)
        if settings.get("ranges") or result.witness is not None:
            rows, columns = self.names()
            result = dataclasses.replace(result, row_names=rows, column_names=columns)
        if result.has_answer:
            row_duals, reduced_costs = problem.marginals(result.dual)
            if result.is_vertex:
                # What a variable between its bounds has there is rounding.
                reduced_costs[(self.bounds[0] < result.primal) & (result.primal < self.bounds[1])] = 0.0
            return Answer(result, row_duals, reduced_costs)
        if (display := display_of(settings.get("progress"))) is not None:
            print(why_no_answer(result), file=display)
        return Answer(result, np.empty(0), np.empty(0))

    def _settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        has_marks = bool(self.integer.any())
        settings = whole_by_default(options, has_marks)
        if self.is_mask_given and not has_marks and np.isscalar(settings["integer"]):
            settings["integer"] = False
        return settings

    def _problem(self) -> Problem:
        # No value is within a lower bound of infinity. The library takes that as bounds that cross.
        is_empty = (self.bounds[0] == np.inf) | (self.bounds[1] == -np.inf)
        bounds = (np.where(is_empty, 1.0, self.bounds[0]), np.where(is_empty, 0.0, self.bounds[1]))

        def build(names: Names | None) -> Problem:
            marks = self.integer if self.integer.any() else None
            parts = ((self.maximize, self.cost, self.constant), self.row_limits, bounds, marks, names)
            return lend(self.matrix, lambda arrays: Problem.from_model(arrays, *parts))

        try:
            return build(None)
        except ValueError:
            names = self.names()
        return build(names)
