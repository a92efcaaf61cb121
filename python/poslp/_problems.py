"""Problems on matrices and graphs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ._arrays import Matrix, lend, optional_vector, sparse, vector
from ._labels import along, in_vertex_order, options_along
from ._native import Problem
from ._result import Result
from ._run import Options, run, whole_by_default

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve_packing(
    A: Matrix,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Maximises `cost @ x` with `A @ x <= rhs` and `lower <= x <= upper`, none of which may be negative.

    `cost` and `rhs` default to ones, and the bounds to `x >= 0`. See `Options` for the other keywords.
    """
    return run(with_vectors(from_matrix(A, "packing"), A, cost, rhs, lower, upper), options_along(A, options))


def solve_covering(
    A: Matrix,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Minimises `cost @ x` with `A @ x >= rhs` and `lower <= x <= upper`, none of which may be negative.

    `cost` and `rhs` default to ones, and the bounds to `x >= 0`. See `Options` for the other keywords.
    """
    return run(with_vectors(from_matrix(A, "covering"), A, cost, rhs, lower, upper), options_along(A, options))


def solve_partitioning(
    A: Matrix,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Minimises `cost @ x` with `A @ x == rhs` and `lower <= x <= upper`, which may have any sign.

    The defaults are those of `solve_covering`. `x` is whole, unless `integer=False`; the rows are then met to within
    `tolerance`.
    """
    problem = with_vectors(from_matrix(A, "partitioning"), A, cost, rhs, lower, upper)
    return run(problem, whole_by_default(options_along(A, options)))


def solve_mixed(
    A: Matrix,
    cost: ArrayLike | None = None,
    at_least: ArrayLike = -math.inf,
    at_most: ArrayLike = math.inf,
    *,
    maximize: bool = False,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Minimises or maximises `cost @ x` with `at_least <= A @ x <= at_most` and `lower <= x <= upper`.

    All figures may have any sign. A limit or a bound is infinite where there is none. The rows are met to within
    `tolerance`.
    """
    return run(
        with_vectors(from_limits(A, at_least, at_most, maximize), A, cost, None, lower, upper),
        options_along(A, options),
    )


def solve_game(A: Matrix, **options: Unpack[Options]) -> Result:
    """Solves the zero-sum game whose row player receives `A`, of any sign. The bounds are on its value."""
    return run(from_matrix(A, "game"), options_along(A, options))


def solve_matching(
    adjacency: Matrix,
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    *,
    weighted: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Finds the largest matching of the undirected graph of a square matrix's non-zeros.

    The primal has a value for each of the result's `edges`. Their profits are `cost`, or with `weighted` the matrix's
    values. `rhs` gives each vertex a capacity other than 1. `integer=False` allows fractions.
    """
    if weighted and cost is not None:
        raise ValueError("weighted and cost both set the profits; give one of them")
    return _solve_graph(adjacency, "weighted-matching" if weighted else "matching", cost, rhs, options)


def solve_vertex_cover(
    adjacency: Matrix, cost: ArrayLike | None = None, rhs: ArrayLike | None = None, **options: Unpack[Options]
) -> Result:
    """Finds the cheapest vertex cover. `integer=False` allows fractions.

    The dual has a value for each of the result's `edges`.
    """
    return _solve_graph(adjacency, "vertex-cover", cost, rhs, options)


def solve_dominating_set(
    adjacency: Matrix, cost: ArrayLike | None = None, rhs: ArrayLike | None = None, **options: Unpack[Options]
) -> Result:
    """Finds the cheapest dominating set; `integer=False` allows fractions. Both vectors run over the vertices."""
    return _solve_graph(adjacency, "dominating-set", cost, rhs, options)


def from_matrix(matrix: Matrix, kind: str) -> Problem:
    return lend(sparse(matrix, "A"), lambda arrays: Problem.from_matrix(arrays, kind))


def from_limits(matrix: Matrix, at_least: ArrayLike, at_most: ArrayLike, maximize: bool) -> Problem:
    entries = sparse(matrix, "A")
    at_least, at_most = along(matrix, "index", at_least, "at_least"), along(matrix, "index", at_most, "at_most")
    floors, ceilings = vector(at_least, "at_least", entries.shape[0]), vector(at_most, "at_most", entries.shape[0])
    return lend(entries, lambda arrays: Problem.from_limits(arrays, maximize, floors, ceilings))


def with_vectors(
    problem: Problem,
    matrix: Matrix | None,
    cost: ArrayLike | None,
    rhs: ArrayLike | None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
) -> Problem:
    """A Series is matched to the labels of `matrix`."""
    rows, cols = problem.shape
    return problem.with_vectors(
        optional_vector(along(matrix, "columns", cost, "cost"), "cost", cols),
        optional_vector(along(matrix, "index", rhs, "rhs"), "rhs", rows),
        optional_vector(along(matrix, "columns", lower, "lower"), "lower", cols),
        optional_vector(along(matrix, "columns", upper, "upper"), "upper", cols),
    )


def _solve_graph(
    adjacency: Matrix, kind: str, cost: ArrayLike | None, rhs: ArrayLike | None, options: Options
) -> Result:
    adjacency = in_vertex_order(adjacency)
    # A vector that runs over the edges has no labels in the matrix.
    cost = cost if "matching" in kind else along(adjacency, "index", cost, "cost")
    rhs = rhs if kind == "vertex-cover" else along(adjacency, "index", rhs, "rhs")
    problem, ends = lend(sparse(adjacency, "adjacency"), lambda arrays: Problem.from_graph(arrays, kind))
    edges = None if ends is None else ends.reshape(-1, 2)
    return run(with_vectors(problem, None, cost, rhs), whole_by_default(options), edges=edges)
