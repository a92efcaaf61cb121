"""Many problems in one call."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Matrix, optional_vector, vector
from ._labels import along, is_frame, options_along
from ._problems import from_limits, from_matrix, with_vectors
from ._result import Result
from ._run import Options, Watcher, plain, result_of, whole_by_default, with_marks

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve_many(
    problem: Literal["packing", "covering", "partitioning", "mixed", "game"],
    A: Matrix | Sequence[Matrix],
    cost: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    at_least: ArrayLike | None = None,
    at_most: ArrayLike | None = None,
    maximize: bool | None = None,
    **options: Unpack[Options],
) -> list[Result]:
    """Solves a list of matrices, or one matrix under many costs and limits, and gives each its own result.

    The arguments are those of a `Session`. A number or a vector holds for all the problems; a table or a list of
    vectors has a line for each. `time_limit` and `max_memory` are for all together. An exception that ends the call has
    the list as its `result`, with None for a problem that failed.
    """
    if problem != "mixed" and not (at_least is None and at_most is None and maximize is None):
        raise ValueError(f"at_least, at_most and maximize belong to the problem 'mixed', not to {problem!r}")
    given: dict[str, Any] = {"A": A, "cost": cost, "rhs": rhs, "lower": lower, "upper": upper}
    given |= {"at_least": -np.inf if at_least is None else at_least, "at_most": np.inf if at_most is None else at_most}
    lists = {name: lines for name, it in given.items() if (lines := _lines(it, 2 if name == "A" else 1)) is not None}
    counts = {name: len(lines) for name, lines in lists.items()}
    if len(set(counts.values())) > 1:
        found = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise ValueError(f"each list needs one line for each problem, but {found}")
    settings = whole_by_default(options_along(A, options), problem == "partitioning")
    watcher, marks, problems = Watcher(settings), settings["integer"], []
    posed: _native.Problem | None = None
    for nth in range(max(counts.values(), default=1)):
        own = given | {name: lines[nth] for name, lines in lists.items()}
        matrix, limits = own["A"], ("at_least", "at_most")
        try:
            if posed is None or "A" in lists:
                ends = own["at_least"], own["at_most"]
                posed = (
                    from_limits(matrix, *ends, bool(maximize)) if problem == "mixed" else from_matrix(matrix, problem)
                )
            elif lists.keys() & limits:
                rows = posed.shape[0]
                posed = posed.with_row_limits(*(vector(along(matrix, "index", own[it], it), it, rows) for it in limits))
            settings["integer"] = marks
            edited = with_vectors(posed, matrix, own["cost"], own["rhs"], own["lower"], own["upper"])
            problems.append(with_marks(edited, settings))
        except ValueError as error:
            raise ValueError(f"in problem {nth}: {error}") from None
    if not problems:
        return []
    rows, cols = problems[0].shape
    primal = optional_vector(settings.pop("start_primal", None), "start_primal", cols)
    dual = optional_vector(settings.pop("start_dual", None), "start_dual", rows)
    return _results(watcher, *_native.solve_many(problems, plain(settings), primal, dual, watcher.callback))


def _depth(values: Any) -> int:
    """The number of dimensions, where the items of a list may differ in size."""
    if isinstance(values, list | tuple):
        return 1 + (_depth(values[0]) if values else 0)
    return 2 if scipy.sparse.issparse(values) else np.ndim(values)


def _lines(values: Any, depth: int) -> list[Any] | None:
    """A value of that many dimensions for each problem, or None if there is one for all."""
    if _depth(values) <= depth and not (depth == 2 and isinstance(values, list | tuple) and not values):
        return None
    if is_frame(values):
        return [line for _, line in values.iterrows()]
    return list(values.toarray() if scipy.sparse.issparse(values) else values)


def _results(watcher: Watcher, outcomes: list[dict[str, Any] | Exception], stop: BaseException | None) -> list[Result]:
    results = [result_of(it) if isinstance(it, dict) else None for it in outcomes]
    watcher.end_line()
    faults = (type(it)(f"in problem {nth}: {it}") for nth, it in enumerate(outcomes) if isinstance(it, Exception))
    if (exception := stop or next(faults, None)) is not None:
        with contextlib.suppress(AttributeError):
            exception.result = results  # type: ignore[attr-defined]
        raise exception
    return [result for result in results if result is not None]
