"""A problem to edit and solve again."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Matrix, real, vector
from ._labels import names_along, options_along
from ._problems import from_limits, from_matrix, with_vectors
from ._result import Result
from ._run import Options, Watcher, plain, whole_by_default, with_marks

if TYPE_CHECKING:
    from typing_extensions import Unpack

Lines: TypeAlias = ArrayLike | Sequence[int | str]


class Session:
    """A problem that stays on its device while it is edited, and is solved each time from its last answer.

    An edit takes one index counted from 0, or one name, or a list of them, and one value or a value for each. If it
    raises an error, the lines before the faulty one may have been edited. One thread at a time may use a session.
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
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Takes the arguments of `solve_packing`, or for "mixed" those of `solve_mixed`.

        The options hold for every solve, but the starts for the first. A "partitioning" is whole by default.
        The names are by default a DataFrame's labels, if those are distinct strings.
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
        self._has_names = False
        for axis, given in (("index", row_names), ("columns", column_names)):
            names = names_along(A, axis) if given is None else given
            if names is not None:
                self._name(axis == "index", np.arange(self.shape[axis == "columns"], dtype=np.uintp), names)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._native.shape

    @property
    def row_names(self) -> list[str]:
        """A name for each row, which is empty if it has none. A name stays with its line when others come and go."""
        return self._native.names(True)

    @property
    def column_names(self) -> list[str]:
        return self._native.names(False)

    def row_index(self, name: str) -> int:
        """Where the row of this name now is."""
        return self._native.find(True, name)

    def column_index(self, name: str) -> int:
        return self._native.find(False, name)

    def set_row_name(self, row: Lines, name: str | Iterable[str]) -> None:
        """Names or renames rows. No two may have the same name."""
        self._name(True, self._rows(row), name)

    def set_column_name(self, column: Lines, name: str | Iterable[str]) -> None:
        self._name(False, self._columns(column), name)

    def solve(self, **options: Unpack[Options]) -> Result:
        """Solves the problem as it stands. These options hold for this solve only."""
        settings = whole_by_default({**self._options, **options}, self._options["integer"])
        watcher = Watcher(settings)
        self._start(*_take_starts(settings))
        fields, exception = self._native.solve(plain(settings), watcher.callback)
        names = {"row_names": self.row_names, "column_names": self.column_names} if self._has_names else {}
        return watcher.result(fields | names, exception)

    def add_row(self, columns: Lines, values: ArrayLike = 1.0, rhs: float = 1.0, *, name: str | None = None) -> int:
        """Appends a row with entries in these columns, and returns its index. In a mixed problem it is an equality."""
        return self._add(True, self._columns(columns), values, rhs, name)

    def add_column(self, rows: Lines, values: ArrayLike = 1.0, cost: float = 1.0, *, name: str | None = None) -> int:
        """Appends a column with entries in these rows, and returns its index."""
        return self._add(False, self._rows(rows), values, cost, name)

    def remove_rows(self, rows: Lines) -> None:
        """Removes rows. The later ones move up."""
        self._native.remove_rows(self._rows(rows))

    def remove_columns(self, columns: Lines) -> None:
        """Removes columns. The later ones move up."""
        self._native.remove_columns(self._columns(columns))

    def set_entry(self, row: Lines, column: Lines, value: ArrayLike) -> None:
        """Sets `A[row, column]`; zero removes an entry."""
        rows, columns = (np.array(at) for at in np.broadcast_arrays(self._rows(row), self._columns(column)))
        self._native.set_entries(rows, columns, vector(value, "value", len(rows)))

    def set_cost(self, column: Lines, cost: ArrayLike) -> None:
        self._set("cost", self._columns(column), cost)

    def set_rhs(self, row: Lines, rhs: ArrayLike) -> None:
        self._set("rhs", self._rows(row), rhs)

    def set_row_limits(self, row: Lines, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf) -> None:
        """Sets a row's limits. The problem is a mixed one from then on."""
        at = self._rows(row)
        self._native.set_row_limits(at, vector(at_least, "at_least", len(at)), vector(at_most, "at_most", len(at)))

    def set_bounds(self, column: Lines, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> None:
        at = self._columns(column)
        self._native.set_bounds(at, vector(lower, "lower", len(at)), vector(upper, "upper", len(at)))

    def freeze(self, column: Lines, value: ArrayLike) -> None:
        """Holds a variable at a value, in place of its bounds, until it is released."""
        self._set("frozen", self._columns(column), value)

    def release(self, column: Lines) -> None:
        """Gives a frozen variable its own bounds back."""
        self._native.release(self._columns(column))

    def reset_primal(self, column: Lines, value: ArrayLike = 0.0) -> None:
        """Makes the next solve start a variable from this value, feasible or not."""
        self._set("primal", self._columns(column), value)

    def reset_dual(self, row: Lines, value: ArrayLike = 0.0) -> None:
        """Makes the next solve start a row's price from this value, feasible or not."""
        self._set("dual", self._rows(row), value)

    def reset(self) -> None:
        """Forgets the last answer, so that the next solve starts cold."""
        self._native.reset()

    def _rows(self, rows: Lines) -> NDArray[np.uintp]:
        return _indices(rows, self.row_index)

    def _columns(self, columns: Lines) -> NDArray[np.uintp]:
        return _indices(columns, self.column_index)

    def _name(self, of_rows: bool, at: NDArray[np.uintp], names: str | Iterable[str]) -> None:
        listed, noun = [names] if isinstance(names, str) else list(names), "rows" if of_rows else "columns"
        if len(listed) != len(at):
            raise ValueError(f"there are {len(listed)} names for {len(at)} {noun}; give one for each")
        if not all(isinstance(name, str) for name in listed):
            raise TypeError(f"the names of {noun} must be strings, since a number is an index")
        self._has_names = True
        self._native.set_names(of_rows, at, listed)

    def _add(self, is_row: bool, at: NDArray[np.uintp], values: ArrayLike, rhs: float, name: str | None) -> int:
        added = self._native.add(is_row, at, vector(values, "values", len(at)), rhs, name)
        self._has_names |= name is not None
        return added

    def _set(self, what: str, at: NDArray[np.uintp], values: ArrayLike) -> None:
        self._native.set(what, at, vector(values, what, len(at)))

    def _start(self, primal: ArrayLike | None, dual: ArrayLike | None) -> None:
        if primal is not None:
            self.reset_primal(np.arange(self.shape[1]), primal)
        if dual is not None:
            self.reset_dual(np.arange(self.shape[0]), dual)


def _take_starts(options: dict[str, Any]) -> tuple[ArrayLike | None, ArrayLike | None]:
    return options.pop("start_primal", None), options.pop("start_dual", None)


def _indices(lines: Lines, find: Callable[[str], int]) -> NDArray[np.uintp]:
    indices: Any = lines
    if np.asarray(indices).dtype.kind in "UOT":
        # As objects, so that a number among names is not turned into text.
        indices = [find(it) if isinstance(it, str) else it for it in np.asarray(indices, dtype=object).flat]
    array = real(indices, "an index").reshape(-1)
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"indices must be integers, not {array.dtype.name}")
    if (array < 0).any():
        raise ValueError(f"an index is {array.min()}; it must be 0 or more")
    return array.astype(np.uintp)
