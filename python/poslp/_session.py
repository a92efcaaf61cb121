"""A problem to edit and solve again."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Matrix, real, vector
from ._labels import options_along
from ._problems import from_limits, from_matrix, with_vectors
from ._result import Result
from ._run import Options, Watcher, plain, whole_by_default, with_marks

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Session:
    """A problem that stays on its device while it is edited, and is solved each time from its last answer.

    An edit takes one index or an array of them, counted from 0, and one value or a value for each. If it raises an
    error, the indices before the faulty one have been edited. One thread at a time may use a session.
    """

    def __init__(
        self,
        problem: Literal["packing", "covering", "partitioning", "mixed", "game"],
        A: Matrix,
        cost: ArrayLike | None = None,
        rhs: ArrayLike | None = None,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        at_least: ArrayLike | None = None,
        at_most: ArrayLike | None = None,
        maximize: bool | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Takes the arguments of `solve_packing`, or for "mixed" those of `solve_mixed`.

        The options hold for every solve, but the starts for the first. A "partitioning" is whole by default.
        """
        if problem == "mixed":
            limits = -np.inf if at_least is None else at_least, np.inf if at_most is None else at_most
            posed = from_limits(A, *limits, bool(maximize))
        elif at_least is None and at_most is None and maximize is None:
            posed = from_matrix(A, problem)
        else:
            raise ValueError(f"at_least, at_most and maximize belong to the problem 'mixed', not to {problem!r}")
        self._options = whole_by_default(options_along(A, options), problem == "partitioning")
        starts = _take_starts(self._options)
        posed = with_marks(with_vectors(posed, A, cost, rhs, lower, upper), self._options)
        settings = dict(self._options)
        Watcher(settings)
        self._native = _native.Session(posed, plain(settings))
        self._start(*starts)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._native.shape

    def solve(self, **options: Unpack[Options]) -> Result:
        """Solves the problem as it stands. These options hold for this solve only."""
        settings = whole_by_default({**self._options, **options}, self._options["integer"])
        watcher = Watcher(settings)
        self._start(*_take_starts(settings))
        return watcher.result(*self._native.solve(plain(settings), watcher.callback))

    def add_row(self, columns: ArrayLike, values: ArrayLike = 1.0, rhs: float = 1.0) -> int:
        """Appends a row with entries in these columns, and returns its index. In a mixed problem it is an equality."""
        at = _indices(columns)
        return self._native.add_row(at, vector(values, "values", len(at)), rhs)

    def add_column(self, rows: ArrayLike, values: ArrayLike = 1.0, cost: float = 1.0) -> int:
        """Appends a column with entries in these rows, and returns its index."""
        at = _indices(rows)
        return self._native.add_column(at, vector(values, "values", len(at)), cost)

    def remove_rows(self, rows: ArrayLike) -> None:
        """Removes rows. The later ones move up."""
        self._native.remove_rows(_indices(rows))

    def remove_columns(self, columns: ArrayLike) -> None:
        """Removes columns. The later ones move up."""
        self._native.remove_columns(_indices(columns))

    def set_entry(self, row: ArrayLike, column: ArrayLike, value: ArrayLike) -> None:
        """Sets `A[row, column]`; zero removes an entry."""
        rows, columns = (np.array(at) for at in np.broadcast_arrays(_indices(row), _indices(column)))
        self._native.set_entries(rows, columns, vector(value, "value", len(rows)))

    def set_cost(self, column: ArrayLike, cost: ArrayLike) -> None:
        self._set("cost", column, cost)

    def set_rhs(self, row: ArrayLike, rhs: ArrayLike) -> None:
        self._set("rhs", row, rhs)

    def set_row_limits(self, row: ArrayLike, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf) -> None:
        """Sets a row's limits. The problem is a mixed one from then on."""
        at = _indices(row)
        self._native.set_row_limits(at, vector(at_least, "at_least", len(at)), vector(at_most, "at_most", len(at)))

    def set_bounds(self, column: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> None:
        at = _indices(column)
        self._native.set_bounds(at, vector(lower, "lower", len(at)), vector(upper, "upper", len(at)))

    def freeze(self, column: ArrayLike, value: ArrayLike) -> None:
        """Holds a variable at a value, in place of its bounds, until it is released."""
        self._set("frozen", column, value)

    def release(self, column: ArrayLike) -> None:
        """Gives a frozen variable its own bounds back."""
        self._native.release(_indices(column))

    def reset_primal(self, column: ArrayLike, value: ArrayLike = 0.0) -> None:
        """Makes the next solve start a variable from this value, feasible or not."""
        self._set("primal", column, value)

    def reset_dual(self, row: ArrayLike, value: ArrayLike = 0.0) -> None:
        """Makes the next solve start a row's price from this value, feasible or not."""
        self._set("dual", row, value)

    def reset(self) -> None:
        """Forgets the last answer, so that the next solve starts cold."""
        self._native.reset()

    def _set(self, what: str, indices: ArrayLike, values: ArrayLike) -> None:
        at = _indices(indices)
        self._native.set(what, at, vector(values, what, len(at)))

    def _start(self, primal: ArrayLike | None, dual: ArrayLike | None) -> None:
        if primal is not None:
            self.reset_primal(np.arange(self.shape[1]), primal)
        if dual is not None:
            self.reset_dual(np.arange(self.shape[0]), dual)


def _take_starts(options: dict[str, Any]) -> tuple[ArrayLike | None, ArrayLike | None]:
    return options.pop("start_primal", None), options.pop("start_dual", None)


def _indices(indices: ArrayLike) -> NDArray[np.uintp]:
    array = real(indices, "an index").reshape(-1)
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"indices must be integers, not {array.dtype.name}")
    if (array < 0).any():
        raise ValueError(f"an index is {array.min()}; it must be 0 or more")
    return array.astype(np.uintp)
