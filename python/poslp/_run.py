"""The one way from a built problem to its `Result`: options, progress and interruption."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TextIO, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import optional_vector, vector
from ._result import Progress, Ranges, Result


class Options(TypedDict, total=False):
    """The keyword arguments of every solve."""

    eps: float
    """Stop at this relative gap. Default 1e-3."""
    abs_gap: float | None
    """Also stop once the bounds are this near, as a game whose value is near zero needs."""
    tolerance: float
    """How far a mixed row may be off, as a share of its limit or, with both signs, of its terms. Default 1e-6."""
    integer: bool | ArrayLike | None
    """False for the LP; true for whole numbers where a model marks them, or else everywhere; or a mark for each.

    Default: true for a model with marks, and for a problem on sets, a graph or pairs.
    """
    seed: int
    """Seeds the search for whole numbers. Default 0."""
    effort: float | None
    """How long that search goes on, as a multiple of the usual. Default: until `time_limit`, or else 1."""
    vertex: bool | None
    """Whether to end at a vertex, with true zeros and exact prices. Default: where that takes only milliseconds."""
    ranges: bool
    """End at a vertex of an LP, and give its `Ranges`."""
    max_memory: int | None
    """About how many bytes to stay within. Default: what the machine allows."""
    method: str
    """As the command's `--method`. Default "auto"."""
    backend: Literal["auto", "gpu", "cpu", "reference"]
    adapter: str | None
    """Part of the name of the GPU to use."""
    threads: int | None
    max_iterations: int | None
    time_limit: float | None
    """In seconds."""
    presolve: bool
    start_primal: ArrayLike | None
    start_dual: ArrayLike | None
    callback: Callable[[Progress], bool | None] | None
    """Called from time to time on the calling thread. Returning true stops the solve."""
    snapshot_interval: float | None
    """The seconds between two calls of `callback` that carry the `primal`. Default: none does."""
    progress: bool | TextIO
    """Show the bounds on standard error, or in an open file."""


def display_of(progress: Any) -> TextIO | None:
    return progress if hasattr(progress, "write") else sys.stderr if progress else None


class Watcher:
    """Passes a solve's progress to the user's callback and to the display."""

    def __init__(self, options: dict[str, Any]) -> None:
        """Takes its own options out of `options`."""
        self._callback = options.pop("callback", None)
        self._display = display_of(options.pop("progress", False))
        self._next_line = 0.0
        if self._callback is not None and not callable(self._callback):
            raise TypeError(f"callback is {self._callback!r}; it must be callable")

    @property
    def callback(self) -> Callable[..., bool] | None:
        return self._report if self._display is not None or self._callback is not None else None

    def result(self, fields: dict[str, Any], exception: BaseException | None) -> Result:
        """The result of a solve. The exception that stopped it, if any, is raised with the result attached."""
        result = result_of(fields)
        self._show(result, f"  {result.status}\n")
        if exception is not None:
            with contextlib.suppress(AttributeError):
                exception.result = result  # type: ignore[attr-defined]
            raise exception
        return result

    def end_line(self) -> None:
        """Leaves the last count of many problems on the display."""
        if self._display is not None and self._display.isatty():
            print(file=self._display)

    def _report(self, **fields: Any) -> bool:
        progress = Progress(**fields)
        if self._display is not None and progress.seconds >= self._next_line:
            in_place = self._display.isatty()
            self._next_line = progress.seconds + (0.1 if in_place else 1.0)
            self._show(progress, "\r" if in_place else "\n")
        return self._callback is not None and bool(self._callback(progress))

    def _show(self, state: Progress | Result, end: str) -> None:
        if self._display is None:
            return
        if isinstance(state, Progress) and state.finished is not None:
            line = f"{state.finished:9} finished"
        else:
            line = f"{state.iterations:9} iterations  [{state.lower_bound:<13.8g}, {state.upper_bound:>13.8g}]"
            line += f"  gap {state.gap:8.2e}"
            line += f"  worst row {state.worst_violation:8.2e}" if state.worst_violation > 0 else ""
        print(f"{state.seconds:7.2f} s {line}", end=end, file=self._display, flush=True)


def result_of(fields: dict[str, Any]) -> Result:
    warn(fields.pop("warnings"))
    ranges, curve = fields.pop("ranges"), fields.pop("curve", {})
    points = {count: result_of(point) for count, point in curve.items()}
    return Result(**fields, ranges=None if ranges is None else Ranges(*ranges), curve=points)


def warn(notices: Iterable[str], category: type[Warning] = UserWarning) -> None:
    """Issues warnings from the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(notice, category, stacklevel=level)


def plain(option: Any) -> Any:
    """An option, or a dict of them, with Python's own types in place of NumPy's and of fractions."""
    if isinstance(option, dict):
        return {name: plain(value) for name, value in option.items()}
    if isinstance(option, set | frozenset):
        raise TypeError(f"the option {option!r} has no order; give a list")
    if hasattr(option, "tolist"):
        return option.tolist()
    is_small_int = isinstance(option, int) and abs(option) < 2**64
    return float(option) if hasattr(option, "__float__") and not is_small_int else option


def whole_by_default(options: Mapping[str, Any], is_whole: bool = True) -> dict[str, Any]:
    """The options, with `is_whole` for an `integer` that is not given."""
    integer = options.get("integer")
    return {**options, "integer": is_whole if integer is None else integer}


def with_marks(problem: _native.Problem, options: dict[str, Any]) -> _native.Problem:
    """Moves the marks of an `integer` option that has one for each column into the problem."""
    integer = options.get("integer")
    if integer is None or np.isscalar(integer):
        return problem
    marks = vector(integer, "integer", problem.shape[1]) != 0
    options["integer"] = bool(marks.any())
    return problem.with_integers(marks)


def run(
    problem: _native.Problem, options: Mapping[str, Any], counts: tuple[int, int] | None = None, **extras: Any
) -> Result:
    """Solves a problem, or its curve between two `counts`. `extras` are further fields of its result."""
    settings, (rows, cols) = dict(options), problem.shape
    problem, watcher = with_marks(problem, settings), Watcher(settings)
    primal = optional_vector(settings.pop("start_primal", None), "start_primal", cols)
    dual = optional_vector(settings.pop("start_dual", None), "start_dual", rows)
    warn(problem.notices)
    fields, exception = problem.solve(plain(settings), primal, dual, watcher.callback, counts)
    return watcher.result(fields | extras, exception)
