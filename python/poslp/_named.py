"""Turns sets, graphs and tables with names into matrices and vectors."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._arrays import Vector, real, vector
from ._labels import is_frame, refuse_long_form
from ._run import warn

Sets: TypeAlias = Mapping[Any, Iterable[Hashable]] | Iterable[Iterable[Hashable]]
Values: TypeAlias = Mapping[Any, float] | ArrayLike


class Incidence(NamedTuple):
    sets: list[Any]
    members: list[Any]
    matrix: Any
    """A row of ones for each set, in SciPy's CSR form."""


class Cells(NamedTuple):
    """The allowed pairs of a table."""

    row_names: list[Any]
    column_names: list[Any]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    costs: Vector


def in_order(names: Iterable[Any], what: str) -> list[Any]:
    """The names as a list. Python's sets change their order from run to run, so those are sorted."""
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise TypeError(f"{what} is {names!r}; it must be a list or a set")
    if not isinstance(names, set | frozenset):
        return list(names)
    return sorted(names, key=_rank)


def _rank(name: Any) -> tuple[int, Any]:
    if isinstance(name, Set):
        return 2, sorted(map(_rank, name))
    return (0, name) if isinstance(name, int | float) else (1, repr(name))


def items(collection: Any, what: str) -> list[tuple[Any, Any]]:
    """The keys and values of a dict or a pandas Series, or the places and values of a list."""
    return list(collection.items() if hasattr(collection, "items") else enumerate(in_order(collection, what)))


def incidence(sets: Sets, members: Iterable[Hashable] | None = None) -> Incidence:
    """With `members`, any other is left out."""
    if scipy.sparse.issparse(sets) or hasattr(sets, "columns"):
        raise TypeError("sets must be a dict or a list of sets; a matrix goes to solve_covering or solve_packing")
    places = {} if members is None else _places(in_order(members, "elements"))
    names, starts, indices, repeating = [], [0], [], []
    for name, content in items(sets, "sets"):
        if hasattr(content, "items"):
            raise TypeError(f"set {name!r} has values for its members; give only the members")
        listed = in_order(content, f"set {name!r}")
        if _are_ticks(listed):
            raise TypeError(
                f"set {name!r} holds ticks, and not members; give numpy.flatnonzero of each row, "
                "or the matrix to solve_covering or solve_packing"
            )
        if len(set(listed)) < len(listed):
            repeating.append(name)
        found = (places.setdefault(each, len(places)) if members is None else places.get(each) for each in listed)
        indices += sorted({place for place in found if place is not None})
        names.append(name)
        starts.append(len(indices))
    warn(f"set {name!r} lists a member twice, which counts once" for name in repeating[:1])
    if len(set(names)) < len(names):
        raise ValueError("two sets have the same name; rename one")
    matrix = scipy.sparse.csr_array((np.ones(len(indices)), indices, starts), (len(names), len(places)))
    return Incidence(names, list(places), matrix)


def _are_ticks(members: list[Any]) -> bool:
    """Truth values are, and so are zeros and ones that repeat."""
    are_bits = all(isinstance(member, numbers.Real) and member in (0, 1) for member in members)
    return any(isinstance(member, bool | np.bool_) for member in members) or (
        are_bits and len(members) > len(set(members))
    )


def edges(graph: Any, vertices: Iterable[Hashable]) -> tuple[list[Any], list[tuple[int, int]]]:
    """The vertices of some pairs or of each vertex's neighbours, and each pair as two places among them."""
    if scipy.sparse.issparse(graph) or hasattr(graph, "columns"):
        raise TypeError("graph must be a list of pairs, or a dict of each vertex's neighbours")
    graph, names = getattr(graph, "adj", graph), in_order(vertices, "vertices")
    if isinstance(graph, Mapping):
        names += graph
        pairs = [[one, other] for one in graph for other in in_order(graph[one], f"the neighbours of {one!r}")]
    else:
        pairs = [in_order(pair, "an edge") for pair in in_order(graph, "graph")]
    for pair in pairs:
        if len(pair) != 2:
            raise ValueError(f"the edge {pair!r} must have two ends")
        names += pair
    places = _places(names)
    return list(places), [(places[one], places[other]) for one, other in pairs]


def cells(table: Any, forbidden: float) -> Cells:
    """A cell that is absent, `None`, NaN or `forbidden` is left out."""
    if is_frame(table):
        refuse_long_form(table)
    if isinstance(table, Mapping):
        found = _cells_of_dict(table)
    elif scipy.sparse.issparse(table):
        stored = table.tocoo(copy=True)
        stored.sum_duplicates()
        found = Cells(*_numbers(stored.shape), stored.row, stored.col, vector(stored.data, "costs"))
    else:
        grid = _with_gaps(table.to_numpy(object, na_value=None) if hasattr(table, "columns") else table)
        if grid.ndim != 2:
            raise ValueError(f"costs must have two dimensions, but its shape is {grid.shape}")
        rows, columns = (list(table.index), list(table.columns)) if hasattr(table, "columns") else _numbers(grid.shape)
        if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
            raise ValueError("two rows or two columns of costs have the same name; rename one")
        down, across = np.indices(grid.shape).reshape(2, -1)
        found = Cells(rows, columns, down, across, grid.ravel())
    for at in np.flatnonzero(found.costs == -forbidden)[:1]:
        pair = found.row_names[found.rows[at]], found.column_names[found.columns[at]]
        raise ValueError(f"the cost of {pair!r} is {-forbidden}; it must be finite")
    kept = np.isfinite(found.costs)
    return found._replace(rows=found.rows[kept], columns=found.columns[kept], costs=found.costs[kept])


def _cells_of_dict(table: Mapping[Any, Any]) -> Cells:
    row_names, listed = [], []
    for key, value in table.items():
        if isinstance(value, Iterable):
            row_names.append(key)
            listed += [(key, column, cost) for column, cost in items(value, f"costs[{key!r}]")]
        elif isinstance(key, tuple) and len(key) == 2:
            row_names.append(key[0])
            listed.append((key[0], key[1], value))
        else:
            raise TypeError(f"costs[{key!r}] is {value!r}; give a dict of dicts, or a dict whose keys are pairs")
    rows, columns = _places(row_names), _places(column for _, column, _ in listed)
    down = np.array([rows[row] for row, _, _ in listed], dtype=np.intp)
    across = np.array([columns[column] for _, column, _ in listed], dtype=np.intp)
    return Cells(list(rows), list(columns), down, across, _with_gaps([cost for _, _, cost in listed]))


def _with_gaps(values: Any) -> NDArray[np.float64]:
    """Real numbers, with NaN for those that are `None` or masked."""
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"costs is not a regular array: {error}") from None
    if array.dtype.kind == "O":
        array = np.frompyfunc(lambda value: np.nan if value is None else value, 1, 1)(array)
    return real(array, "costs").astype(np.float64)


def _numbers(shape: tuple[int, ...]) -> tuple[list[Any], list[Any]]:
    return list(range(shape[0])), list(range(shape[1]))


def _places(names: Iterable[Any]) -> dict[Any, int]:
    return {name: place for place, name in enumerate(dict.fromkeys(names))}


def by_name(values: Values | None, names: Sequence[Any], what: str, is_signed: bool = False) -> Vector:
    """A value for each name, from a dict or a pandas Series, a list in their order, or one number. Ones by default."""
    if values is not None and hasattr(values, "items"):
        given = dict(values.items())
        for name in (name for name in names if name not in given):
            raise ValueError(f"{what} has no value for {name!r}")
        listed: Any = [given[name] for name in names]
    else:
        listed = 1 if values is None else values
    found = vector(listed, what, len(names))
    for at in np.flatnonzero(~np.isfinite(found) | ((found < 0) & (not is_signed)))[:1]:
        raise ValueError(
            f"the {what} of {names[at]!r} is {found[at]}; it must be finite{' and 0 or more' * (not is_signed)}"
        )
    return found


def refuse_order(values: Values | None, what: str, noun: str) -> None:
    """A list would follow the order in which the names first appear, which is seldom what is meant."""
    if not hasattr(values, "items") and np.ndim(values) > 0:  # type: ignore[arg-type]
        raise TypeError(f"{what} must be a dict with a value for each {noun}, such as dict(enumerate({what}))")
