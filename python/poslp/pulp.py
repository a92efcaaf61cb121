"""A solver for PuLP 3 and 4: `problem.solve(poslp.pulp.Poslp())`."""

from __future__ import annotations

import contextlib
import copy
import os
import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pulp
import scipy.sparse

from ._model import Model, eps_of, meets_rows
from ._native import NotPositiveError
from ._result import Result, Status
from ._run import Options, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Poslp"]

# PuLP 4 returns a record of the solve where PuLP 3 set two statuses on the problem.
_IS_PULP_4 = hasattr(pulp, "LpSolveStats")
_PROVEN = {"solved": "Optimal", "infeasible": "Infeasible", "unbounded": "Unbounded"}
_STOPS = {"time_limit": "TimeLimit", "iteration_limit": "IterationLimit", "interrupted": "Interrupted"}
# CBC's and HiGHS's drivers take these, so a program that changes its solver may still give them.
_FOREIGN_OPTIONS = ("cuts", "keepFiles", "maxNodes", "options", "path", "strong", "timeMode")
_LONGEST_NAME = 60


class Poslp(pulp.LpSolver):
    """Solves any linear model, with or without integer variables. Special ordered sets raise `NotPositiveError`.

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
        *,
        gapAbs: float | None = None,
        logPath: str | os.PathLike[str] | None = None,
        maxMemory: float | None = None,
        **options: Unpack[Options],
    ) -> None:
        usual = {"gapRel": gapRel, "gapAbs": gapAbs, "logPath": logPath, "maxMemory": maxMemory, "warmStart": warmStart}
        foreign = [name for name in _FOREIGN_OPTIONS if name in options]
        warn(f"Poslp ignores the option {name!r}" for name in foreign)
        own = {name: value for name, value in options.items() if name not in foreign}
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **usual, **own)
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> Poslp:
        return copy.copy(self)

    def actualSolve(self, lp: Any) -> Any:
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        if lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2:
            raise NotPositiveError("the model has special ordered sets, which cannot be solved")
        variables = lp.exported_variables() if _IS_PULP_4 else lp.variables()
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        model = _model(lp, variables, constraints, is_mip=self.mip)
        own = dict(self.optionsDict)
        log_path, megabytes = own.pop("logPath", None), own.pop("maxMemory", None)
        options = {
            "time_limit": self.timeLimit,
            "eps": eps_of(own.pop("gapRel", None)),
            # For other solvers a 0 in these means the default.
            "abs_gap": own.pop("gapAbs", None) or None,
            "threads": own.pop("threads", None) or None,
            "max_memory": megabytes and int(megabytes * 2**20),
        }
        if own.pop("warmStart", False):
            options["start_primal"] = np.clip([each.varValue or 0.0 for each in variables], *model.bounds)
        with open(log_path, "w", encoding="utf-8") if log_path else contextlib.nullcontext(self.msg) as progress:
            result, row_duals, reduced_costs = model.solve(options | {"progress": progress} | own)
        self.result = result

        def listed(values: Any, parts: list[Any]) -> list[Any]:
            return values.tolist() if result.has_answer else [None] * len(parts)

        values = zip(variables, listed(result.primal, variables), listed(reduced_costs, variables), strict=True)
        for variable, value, reduced_cost in values:
            variable.varValue, variable.dj = value, reduced_cost
        for constraint, dual in zip(constraints, listed(row_duals, constraints), strict=True):
            constraint.pi, constraint.slack = dual, None if dual is None else 0.0 - constraint.value()
        status, is_feasible = result.status, result.has_answer and meets_rows(result, own)
        if not _IS_PULP_4:
            return _assign_status(lp, status, is_feasible)
        reason = pulp.LpSolveStatus[(_PROVEN | _STOPS).get(status, "Stopped")]
        bound = result.upper_bound if model.maximize else result.lower_bound
        return self.buildStats(lp, reason, is_feasible, start=start, best_bound=bound if np.isfinite(bound) else None)


def _assign_status(lp: Any, status: Status, is_feasible: bool) -> int:
    """Reports to PuLP 3. As with its own solvers, only `sol_status` tells a good answer from an optimal one."""
    if status in _PROVEN:
        lp.assignStatus(*(getattr(pulp, kind + _PROVEN[status]) for kind in ("LpStatus", "LpSolution")))
    elif is_feasible:
        lp.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
    else:
        lp.assignStatus(pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)
    return int(lp.status)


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
        names=lambda: ([_name(each) for each in constraints], list(columns)),
    )


def _name(constraint: Any) -> str:
    """One that the user has not named is shown as they wrote it."""
    if constraint.name and not re.fullmatch(r"_C\d+", constraint.name):
        return str(constraint.name)
    text, half = str(constraint), _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[:half]} ... {text[-half:]}"
