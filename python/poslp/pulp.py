"""A solver for PuLP: `problem.solve(poslp.pulp.Poslp())`."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np
import pulp
import scipy.sparse

from ._model import Model, meets_rows, status_of
from ._native import NotPositiveError
from ._result import Result
from ._run import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Poslp"]

_STATUSES = {
    "solved": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}
_FEASIBLE = (pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)
_UNFINISHED = (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)


class Poslp(pulp.LpSolver):
    """Solves an LP in which the entries of each row have one sign, and raises `NotPositiveError` for any other model.

    The named arguments are PuLP's usual ones, and the rest are `Options`. Integer variables are whole, unless
    `mip` is false. After a solve, `result` holds its `Result`.
    """

    name = "POSLP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        warmStart: bool = False,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, gapRel=gapRel, warmStart=warmStart, **options)
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> Poslp:
        return copy.copy(self)

    def actualSolve(self, lp: Any) -> int:
        if lp.sos1 or lp.sos2:
            raise NotPositiveError("not a packing or covering LP: the model has special ordered sets")
        variables = lp.variables()
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        model = _model(lp, variables, constraints, is_mip=self.mip)
        own = dict(self.optionsDict)
        options = {"progress": self.msg, "time_limit": self.timeLimit, "eps": own.pop("gapRel", None)}
        if own.pop("warmStart", False):
            options["start_primal"] = np.clip([each.varValue or 0.0 for each in variables], *model.bounds)
        result, row_duals, reduced_costs = model.solve(options | own)
        self.result = result

        def listed(values: Any, parts: list[Any]) -> list[Any]:
            return values.tolist() if result.has_answer else [None] * len(parts)

        values = zip(variables, listed(result.primal, variables), listed(reduced_costs, variables), strict=True)
        for variable, value, reduced_cost in values:
            variable.varValue, variable.dj = value, reduced_cost
        for constraint, dual in zip(constraints, listed(row_duals, constraints), strict=True):
            constraint.pi, constraint.slack = dual, None if dual is None else 0.0 - constraint.value()
        status, solution_status = _STATUSES.get(status_of(result), _FEASIBLE if meets_rows(result, own) else _UNFINISHED)
        lp.assignStatus(status, solution_status)
        return int(status)


def _model(lp: Any, variables: list[Any], constraints: list[Any], is_mip: bool) -> Model:
    lp.checkDuplicateVars()
    columns = {variable.name: col for col, variable in enumerate(variables)}
    cost = np.zeros(len(variables))
    for variable, value in lp.objective.items():
        cost[columns[variable.name]] = value
    starts, indices, entries = [0], [], []
    for constraint in constraints:
        for col, value in sorted((columns[variable.name], value) for variable, value in constraint.items()):
            indices.append(col)
            entries.append(value)
        starts.append(len(indices))
    limits = np.array([-each.constant for each in constraints], dtype=np.float64)
    senses = np.array([each.sense for each in constraints])
    return Model(
        maximize=lp.sense == pulp.LpMaximize,
        cost=cost,
        constant=lp.objective.constant,
        matrix=scipy.sparse.csr_array((entries, indices, starts), (len(constraints), len(variables)), np.float64),
        row_limits=(
            np.where(senses == pulp.LpConstraintLE, -np.inf, limits),
            np.where(senses == pulp.LpConstraintGE, np.inf, limits),
        ),
        bounds=(
            np.array([-np.inf if each.lowBound is None else each.lowBound for each in variables], dtype=np.float64),
            np.array([np.inf if each.upBound is None else each.upBound for each in variables], dtype=np.float64),
        ),
        integer=np.array([is_mip and each.cat == pulp.LpInteger for each in variables], dtype=np.bool_),
        names=lambda: ([each.name or f"number {row + 1}" for row, each in enumerate(constraints)], list(columns)),
    )
