"""What a solve reports, while it runs and when it ends."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Vector

Status = Literal[
    "solved",
    "feasible",
    "completed",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "stalled",
    "interrupted",
]
Ends = TypeVar("Ends")


@dataclass(frozen=True, eq=False)
class Ranges(Generic[Ends]):
    """The least and the most that each figure of a vertex can be, while all others stay, before the plan changes.

    In a `Result` each field is an array with a line of those two for each column or row. Within a cost's range `primal`
    stays optimal, and within a limit's range `dual` does. At a degenerate vertex that may be so beyond the range too.
    """

    costs: Ends
    lower_limits: Ends
    """The two limits of an equality move together, and have the same range."""
    upper_limits: Ends


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The answer. Whatever stopped the solve, the optimum lies between the bounds, and both vectors are feasible but
    for `worst_violation`. A bound that is not proven is infinite.

    For an infeasible or unbounded problem the vectors are empty and the figures not finite. A search for whole numbers
    under mixed rows may also end without a `primal`; see `has_answer`.
    """

    status: Status
    proven: bool = False
    """Whether the status rests on a proof. With entries of both signs it may rest on residuals instead."""
    objective: float
    """The objective of `primal`."""
    lower_bound: float
    upper_bound: float
    gap: float
    """`(upper_bound - lower_bound) / min(abs(lower_bound), abs(upper_bound))`."""
    worst_violation: float = 0.0
    """How far `primal` misses its worst row, measured as `tolerance` is; 0 for a packing or a covering. While it is not
    0, the primal's bound is infinite, and `gap` is measured between `objective` and the other."""
    iterations: int
    primal: Vector
    """A value for each column; in a game, the column player's strategy."""
    dual: Vector
    """A non-negative price for each row; in a game, the row player's strategy. That of a row with two limits is the
    objective's gain as they rise, and has a sign."""
    is_vertex: bool = False
    """Whether `primal` and `dual` are the basic solution of an optimal basis, but for rounding."""
    ranges: Ranges[NDArray[np.float64]] | None = field(default=None, repr=False)
    """That vertex's ranges, if the option `ranges` asked for them."""
    can_search_longer: bool = field(default=False, repr=False)
    """Whether a search for whole numbers was cut short, so that more `effort` or time may find or prove more."""
    nodes: int = field(default=0, repr=False)
    """Those of the branch and bound behind the bound of such a search, if it took any."""
    witness: tuple[Literal["row", "column", "divisor", "conflict", "ray"], int] | None
    """The row or column, counted from 0, that proves the problem infeasible or unbounded; or the first of a conflict's
    rows, or of a ray's columns. A "divisor" is a row that fractions may meet but whole numbers cannot, since no
    multiple of its entries' common divisor is within its limits."""
    conflict: list[tuple[int, float]] = field(default_factory=list)
    """The rows of an infeasible problem that cannot hold together, and their weights, the heaviest first."""
    ray: list[tuple[int, float]] = field(default_factory=list)
    """The columns of a direction in which the objective improves without end, and their rates, the fastest first."""
    method: str
    backend: str
    adapter: str | None
    backend_reason: str | None = field(repr=False)
    """Why `backend="auto"` chose as it did."""
    seconds: float
    phases: dict[str, float | None] = field(default_factory=dict, repr=False)
    """The seconds of `opening`, `presolve`, `layout`, `upload`, `iterations` and `proofs`."""
    entries_read: int = field(default=0, repr=False)
    """The matrix entries, padding included, that all products read."""
    device: dict[str, int] | None = field(default=None, repr=False)
    """A GPU's `dispatches`, `round_trips`, `bytes_up` and `bytes_down`, if one was used or tried."""
    edges: NDArray[np.int64] | None = field(default=None, repr=False)
    """The two ends of each edge, for `solve_matching` and `solve_vertex_cover`."""
    row_names: list[str] | None = field(default=None, repr=False)
    """For `solve_file`: the model's names, the graph's labels, or else numbers from 1. With `ranges` or a `witness`,
    also the names in a model of CVXPY or PuLP. For a `Session`, its names if it has any."""
    column_names: list[str] | None = field(default=None, repr=False)
    curve: Mapping[int, "Result"] = field(default_factory=dict, repr=False)
    """Under a range of counts, the result for each one that was reached. The other fields are then those of the last
    answer, but `status` is that of the whole."""

    @property
    def has_answer(self) -> bool:
        """Whether `primal` holds one. If not, it is empty and `objective` is NaN."""
        return not math.isnan(self.objective)

    @property
    def witness_names(self) -> list[str]:
        """The rows or columns that show why there is no optimum, the weightiest first: by name, or else by index."""
        if self.witness is None:
            return []
        side, first = self.witness
        lines = {"conflict": self.conflict, "ray": self.ray}.get(side, [(first, 1.0)])
        names = self.column_names if side in ("column", "ray") else self.row_names
        return [str(at) if names is None else names[at] for at, _ in lines]

    @property
    def is_refuted(self) -> bool:
        """Whether it is proven that there is no answer, or no whole one."""
        return self.status == "infeasible" and self.proven


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best proven bounds of a running solve."""

    iterations: int
    lower_bound: float
    upper_bound: float
    gap: float
    worst_violation: float = 0.0
    seconds: float
    primal: Vector | None = field(default=None, repr=False, compare=False)
    """The best answer so far, once in each `snapshot_interval`."""
    finished: int | None = None
    """Under `solve_many`, how many problems have finished. There are then no bounds."""


@dataclass(frozen=True, kw_only=True)
class Device:
    """An adapter that `backend="gpu"` can run on."""

    name: str
    """Any part of it serves as the `adapter` option."""
    api: str
    driver: str
    is_hardware: bool


def devices() -> list[Device]:
    """The adapters of this machine, the most capable first."""
    return [Device(**fields) for fields in _native.devices()]
