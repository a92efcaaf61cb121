"""The classic problems by their own names, on sets, graphs and tables that have names."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse

from ._named import Incidence, Sets, Values, by_name, cells, edges, in_order, incidence
from ._problems import solve_covering, solve_mixed, solve_packing, solve_partitioning
from ._result import Result
from ._run import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection(Result):
    """A `Result` that can be read by name. Without an answer, `chosen` and `amounts` are empty."""

    chosen: list[Any]
    """The sets, elements, vertices or pairs that are taken, in the input's order. Without `integer`, a part will do."""
    amounts: dict[Any, float] = field(repr=False)
    """How much is taken of each, chosen or not: `primal` by name."""
    prices: dict[Any, float] = field(repr=False)
    """`dual` by name."""
    uncovered: list[Any]
    """What makes the problem infeasible on its own: elements in no set, empty sets to hit, lines with no pair."""


def set_cover(
    sets: Sets, cost: Values | None = None, *, elements: Iterable[Hashable] | None = None, **options: Unpack[Options]
) -> Selection:
    """Finds the cheapest sets that hold each element at least once; fractional unless `integer`.

    `sets` is a dict of sets, or a list of them whose names are their places. `cost` is a dict, a list or one number.
    The `elements` to cover are by default all that the sets hold.
    """
    found = incidence(sets, elements)
    result = solve_covering(found.matrix.T, by_name(cost, found.sets, "cost"), **options)
    return _select(result, found.members, found.sets, _is_empty(found.matrix.T))


def set_packing(sets: Sets, profit: Values | None = None, **options: Unpack[Options]) -> Selection:
    """Finds the most profitable sets of which no two share an element. The arguments are as in `set_cover`."""
    found = incidence(sets)
    return _pack(Incidence(found.members, found.sets, found.matrix.T), profit, "profit", options)


def partitioning(
    sets: Sets, cost: Values | None = None, *, elements: Iterable[Hashable] | None = None, **options: Unpack[Options]
) -> Selection:
    """Finds the cheapest sets that hold each element exactly once. The arguments are as in `set_cover`."""
    found = incidence(sets, elements)
    costs = by_name(cost, found.sets, "cost", is_signed=True)
    result = solve_partitioning(found.matrix.T, costs, upper=_once_if_unlimited(found.matrix.T), **options)
    return _select(result, found.members, found.sets, _is_empty(found.matrix.T))


def hitting_set(sets: Sets, cost: Values | None = None, **options: Unpack[Options]) -> Selection:
    """Finds the cheapest elements of which each set holds at least one. `cost` is a dict by element, or one number."""
    found = incidence(sets)
    _refuse_order(cost, "cost", "element")
    result = solve_covering(found.matrix, by_name(cost, found.members, "cost"), **options)
    return _select(result, found.sets, found.members, _is_empty(found.matrix))


def independent_set(
    graph: Any, weight: Values | None = None, *, vertices: Iterable[Hashable] = (), **options: Unpack[Options]
) -> Selection:
    """Finds the heaviest vertices of which no two are neighbours; fractional unless `integer`.

    `graph` is a list of pairs, a dict of each vertex's neighbours, or a NetworkX graph. `weight` is a dict by vertex,
    or one number. Its keys and `vertices` add any vertices that have no edge. A vertex with a loop is never chosen.
    """
    _refuse_order(weight, "weight", "vertex")
    weighed = weight.keys() if weight is not None and hasattr(weight, "keys") else ()
    found, looped = edges(graph, [*in_order(vertices, "vertices"), *weighed])
    return _pack(found, weight, "weight", options, looped)


def assignment(costs: Any, *, maximize: bool = False, **options: Unpack[Options]) -> Selection:
    """Pairs all of a table's shorter side with its longer side, at the least cost; fractional unless `integer`.

    `costs` is a dict of dicts, a dict whose keys are pairs, a pandas DataFrame or a matrix. A pair is forbidden if its
    cell is absent, `None`, NaN or infinitely bad. `chosen` holds pairs, and `prices` and `uncovered` have the names
    `("row", name)` and `("column", name)`.
    """
    table = cells(costs, -np.inf if maximize else np.inf)
    height, width, count = len(table.row_names), len(table.column_names), len(table.costs)
    ends = np.column_stack((table.rows, height + table.columns)).ravel()
    matrix = scipy.sparse.csc_array((np.ones(2 * count), ends, 2 * np.arange(count + 1)), (height + width, count))
    is_matched = np.repeat([height <= width, width <= height], [height, width])
    result = solve_mixed(matrix, table.costs, np.where(is_matched, 1, -np.inf), 1, maximize=maximize, **options)
    lines = [("row", name) for name in table.row_names] + [("column", name) for name in table.column_names]
    places = zip(table.rows.tolist(), table.columns.tolist(), strict=True)
    pairs = [(table.row_names[row], table.column_names[column]) for row, column in places]
    return _select(result, lines, pairs, is_matched & _is_empty(matrix))


def _pack(
    rows: Incidence, profit: Values | None, what: str, options: Options, barred: Set[Any] = frozenset()
) -> Selection:
    """Takes at most one member of each row, and none that is `barred`."""
    profits = by_name(profit, rows.members, what)
    upper = _once_if_unlimited(rows.matrix)
    if barred:
        upper = np.where([member in barred for member in rows.members], 0, np.inf if upper is None else upper)
    result = solve_packing(rows.matrix, profits, upper=upper, **options)
    return _select(result, rows.sets, rows.members, np.zeros(len(rows.sets), dtype=np.bool_))


def _refuse_order(values: Values | None, what: str, noun: str) -> None:
    """A list would follow the order in which the names first appear, which is seldom what is meant."""
    if not hasattr(values, "items") and np.ndim(values) > 0:  # type: ignore[arg-type]
        raise TypeError(f"{what} must be a dict with a value for each {noun}, such as dict(enumerate({what}))")


def _is_empty(matrix: Any) -> Any:
    """Whether each row is."""
    return matrix @ np.ones(matrix.shape[1]) == 0


def _once_if_unlimited(matrix: Any) -> Any:
    """Upper bounds for the columns that no row limits."""
    is_unlimited = _is_empty(matrix.T)
    return np.where(is_unlimited, 1, np.inf) if is_unlimited.any() else None


def _select(result: Result, rows: list[Any], columns: list[Any], is_uncovered: Any) -> Selection:
    amounts = dict(zip(columns, result.primal.tolist(), strict=True)) if result.has_answer else {}
    names: dict[str, Any] = {"row_names": list(map(str, rows)), "column_names": list(map(str, columns))}
    return Selection(
        **vars(result) | names,
        chosen=[name for name, amount in amounts.items() if amount > 0],
        amounts=amounts,
        prices=dict(zip(rows, result.dual.tolist(), strict=True)) if result.dual.size else {},
        uncovered=[rows[row] for row in np.flatnonzero(is_uncovered)],
    )
