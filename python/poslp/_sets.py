"""The classic problems by their own names, on sets, graphs and tables that have names.

Each is solved in whole numbers, unless `integer=False`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Vector
from ._named import Sets, Values, by_name, cells, edges, in_order, incidence, refuse_order
from ._native import Problem
from ._problems import from_matrix
from ._result import Ranges, Result
from ._run import Options, run, whole_by_default

if TYPE_CHECKING:
    from typing_extensions import Unpack

QUOTAS = ("capacity", "supply", "demand")


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection(Result):
    """A `Result` that can be read by name. Without an answer, `chosen` and `amounts` are empty."""

    chosen: list[Any]
    """The sets, elements, vertices or pairs that are taken, in the input's order. In the LP, a part will do."""
    amounts: dict[Any, float] = field(repr=False)
    """How much is taken of each, chosen or not: `primal` by name."""
    prices: dict[Any, float] = field(repr=False)
    """`dual` by name."""
    named_ranges: Ranges[dict[Any, tuple[float, float]]] | None = field(repr=False)
    """`ranges` by name."""
    uncovered: list[Any]
    """What makes the problem infeasible on its own: elements in no set, empty sets to hit, lines with no pair."""


def set_cover(
    sets: Sets, cost: Values | None = None, *, elements: Iterable[Hashable] | None = None, **options: Unpack[Options]
) -> Selection:
    """Finds the cheapest sets that hold each element at least once.

    `sets` is a dict of sets, or a list of them whose names are their places. `cost` is a dict, a list or one number.
    The `elements` to cover are by default all that the sets hold.
    """
    found = incidence(sets, elements)
    problem = _priced(from_matrix(found.matrix.T, "covering"), by_name(cost, found.sets, "cost"))
    return _select(problem, found.members, found.sets, options)


def set_packing(sets: Sets, profit: Values | None = None, **options: Unpack[Options]) -> Selection:
    """Finds the most profitable sets of which no two share an element. The arguments are as in `set_cover`."""
    found = incidence(sets)
    problem = _priced(from_matrix(found.matrix.T, "set-packing"), by_name(profit, found.sets, "profit"))
    return _select(problem, found.members, found.sets, options)


def partitioning(
    sets: Sets, cost: Values | None = None, *, elements: Iterable[Hashable] | None = None, **options: Unpack[Options]
) -> Selection:
    """Finds the cheapest sets that hold each element exactly once. The arguments are as in `set_cover`."""
    found = incidence(sets, elements)
    costs = by_name(cost, found.sets, "cost", is_signed=True)
    return _select(_priced(from_matrix(found.matrix.T, "set-partitioning"), costs), found.members, found.sets, options)


def hitting_set(sets: Sets, cost: Values | None = None, **options: Unpack[Options]) -> Selection:
    """Finds the cheapest elements of which each set holds at least one. `cost` is a dict by element, or one number."""
    found = incidence(sets)
    refuse_order(cost, "cost", "element")
    problem = _priced(from_matrix(found.matrix, "covering"), by_name(cost, found.members, "cost"))
    return _select(problem, found.sets, found.members, options)


def independent_set(
    graph: Any, weight: Values | None = None, *, vertices: Iterable[Hashable] = (), **options: Unpack[Options]
) -> Selection:
    """Finds the heaviest vertices of which no two are neighbours.

    `graph` is a list of pairs, a dict of each vertex's neighbours, or a NetworkX graph. `weight` is a dict by vertex,
    or one number. Its keys and `vertices` add any vertices that have no edge. A vertex with a loop is never chosen.
    """
    refuse_order(weight, "weight", "vertex")
    weighed = weight.keys() if weight is not None and hasattr(weight, "keys") else ()
    names, pairs = edges(graph, [*in_order(vertices, "vertices"), *weighed])
    problem, ends = Problem.independent_set(len(names), pairs)
    as_given = {(min(pair), max(pair)): pair for pair in reversed(pairs)}
    rows = [tuple(names[end] for end in as_given[a, b]) for a, b in ends.reshape(-1, 2).tolist()]
    return _select(_priced(problem, by_name(weight, names, "weight")), rows, names, options)


def assignment(costs: Any, *, maximize: bool = False, **options: Unpack[Options]) -> Selection:
    """Pairs all of a table's shorter side with its longer side, at the least cost.

    `costs` is a dict of dicts, a dict whose keys are pairs, a pandas DataFrame or a matrix. A pair is forbidden if its
    cell is absent, `None`, NaN or infinitely bad. `chosen` holds pairs, and `prices` and `uncovered` have the names
    `("row", name)` and `("column", name)`.
    """
    table = cells(costs, -np.inf if maximize else np.inf)
    for name in (name for name in (*table.row_names, *table.column_names) if str(name).lower() in QUOTAS):
        raise ValueError(f"{name!r} holds no costs; solve_file reads it as a limit from a saved table, or rename it")
    shape = len(table.row_names), len(table.column_names)
    problem = Problem.assignment(
        maximize, shape, table.rows.astype(np.uintp), table.columns.astype(np.uintp), table.costs
    )
    lines = [("row", name) for name in table.row_names] + [("column", name) for name in table.column_names]
    places = zip(table.rows.tolist(), table.columns.tolist(), strict=True)
    pairs = [(table.row_names[row], table.column_names[column]) for row, column in places]
    return _select(problem, lines, pairs, options)


def _priced(problem: Problem, costs: Vector) -> Problem:
    return problem.with_vectors(costs, None, None, None)


def _select(problem: Problem, rows: list[Any], columns: list[Any], options: Options) -> Selection:
    return selection(problem, run(problem, whole_by_default(options)), rows, columns)


def selection(problem: Problem, result: Result, rows: list[Any], columns: list[Any]) -> Selection:
    amounts = dict(zip(columns, result.primal.tolist(), strict=True)) if result.has_answer else {}
    names: dict[str, Any] = {"row_names": list(map(str, rows)), "column_names": list(map(str, columns))}
    return Selection(
        **vars(result) | names,
        chosen=[name for name, amount in amounts.items() if amount > 0],
        amounts=amounts,
        prices=dict(zip(rows, result.dual.tolist(), strict=True)) if result.dual.size else {},
        named_ranges=None if result.ranges is None else _named(result.ranges, rows, columns),
        uncovered=[rows[row] for row in problem.unmet_rows()],
    )


def _named(
    ranges: Ranges[NDArray[np.float64]], rows: list[Any], columns: list[Any]
) -> Ranges[dict[Any, tuple[float, float]]]:
    parts = (columns, ranges.costs), (rows, ranges.lower_limits), (rows, ranges.upper_limits)
    return Ranges(*(dict(zip(names, map(tuple, ends.tolist()), strict=True)) for names, ends in parts))
