"""The LP that a `poslp-gpu run` command line stands for, as the peers take it."""

from __future__ import annotations

import argparse
import lzma
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import NDArray

# highspy is imported where it is used, because OR-Tools cannot share a process with it.
if TYPE_CHECKING:
    from highspy import Highs

Vector = NDArray[np.float64]


@dataclass
class Model:
    """Minimise cost.x + offset with row_low <= matrix x <= row_high and low <= x <= high.

    The user's objective is `sign` times this one.
    """

    matrix: sp.csc_array
    cost: Vector
    row_low: Vector
    row_high: Vector
    low: Vector
    high: Vector
    offset: float
    sign: float
    integer: NDArray[np.bool_]
    """The variables that are whole, if whole numbers are asked for."""

    def save(self, folder: Path) -> None:
        sp.save_npz(folder / "matrix.npz", self.matrix, compressed=False)
        np.savez(folder / "vectors.npz", **{field.name: getattr(self, field.name) for field in fields(self)[1:]})

    @staticmethod
    def load(folder: Path) -> Model:
        with np.load(folder / "vectors.npz") as vectors:
            return Model(sp.load_npz(folder / "matrix.npz"), **{name: vectors[name][()] for name in vectors})

    def to_highs(self, *, whole: bool = False) -> Highs:
        import highspy

        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = self.matrix.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.offset_ = self.cost, self.low, self.high, self.offset
        lp.row_lower_, lp.row_upper_ = self.row_low, self.row_high
        columns = lp.a_matrix_
        columns.start_, columns.index_, columns.value_ = self.matrix.indptr, self.matrix.indices, self.matrix.data
        if whole:
            lp.integrality_ = [highspy.HighsVarType(int(mark)) for mark in self.integer]
        highs = silent_highs()
        highs.passModel(lp)
        return highs


def silent_highs() -> Highs:
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.silent()
    return highs


def read(arguments: list[str]) -> Model:
    """Reads Matrix Market and NumPy files with SciPy, MPS or LP with HiGHS, and PACE's files."""
    parser = argparse.ArgumentParser(prog="a problem", add_help=False)
    parser.add_argument("file", type=Path)
    kinds = ["packing", "covering", "matching", "vertex-cover", "dominating-set"]
    parser.add_argument("--problem", default="packing", choices=kinds)
    parser.add_argument("--cost")
    parser.add_argument("--rhs")
    parser.add_argument("--integer", action="store_true")
    given = parser.parse_args(arguments)
    if ".hgr" in given.file.suffixes:
        matrix, given.problem = read_pace(given.file), "covering"
    elif ".gr" in given.file.suffixes:
        edges = read_pace(given.file)
        matrix = sp.csc_array(edges.T @ edges)
    elif ".mtx" in given.file.suffixes:
        matrix = sp.csc_array(scipy.io.mmread(given.file), dtype=float)
    elif given.file.suffix == ".npz":
        matrix = sp.csc_array(sp.load_npz(given.file), dtype=float)
    else:
        return read_with_highs(given.file)
    if given.problem not in ("packing", "covering"):
        matrix = graph_matrix(matrix, given.problem)
    rows, cols = matrix.shape
    cost, rhs = vector(given.cost, cols), vector(given.rhs, rows)
    bounds, free = (np.zeros(cols), np.full(cols, np.inf)), np.full(rows, np.inf)
    if given.problem in ("packing", "matching"):
        return Model(matrix, -cost, -free, rhs, *bounds, offset=0.0, sign=-1.0, integer=np.ones(cols, dtype=np.bool_))
    return Model(matrix, cost, rhs, free, *bounds, offset=0.0, sign=1.0, integer=np.ones(cols, dtype=np.bool_))


def read_pace(path: Path) -> sp.csc_array:
    """A row for each set or edge, and a column for each vertex."""
    text = lzma.decompress(path.read_bytes()).decode() if path.suffix == ".xz" else path.read_text()
    problem, *sets = (line.split() for line in text.splitlines() if line.strip() and line[0] != "c")
    rows = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
    cols = np.array([int(vertex) - 1 for members in sets for vertex in members])
    return sp.csc_array((np.ones(len(rows)), (rows, cols)), shape=(len(sets), int(problem[2]))).sign()


def vector(path: str | None, length: int) -> Vector:
    if path is None:
        return np.ones(length)
    values = np.load(path) if path.endswith(".npy") else sp.coo_array(scipy.io.mmread(path)).toarray()
    return np.asarray(values, dtype=float).ravel()


def graph_matrix(adjacency: sp.csc_array, problem: str) -> sp.csc_array:
    vertices = adjacency.shape[0]
    smaller, larger = sp.triu(abs(adjacency) + abs(adjacency).T, 1, format="csr").nonzero()
    if problem == "dominating-set":
        loops = np.arange(vertices)
        places = (np.concatenate([smaller, larger, loops]), np.concatenate([larger, smaller, loops]))
        return sp.csc_array((np.ones(len(places[0])), places))
    edges = np.arange(len(smaller))
    places = (np.concatenate([smaller, larger]), np.concatenate([edges, edges]))
    incidence = sp.csc_array((np.ones(2 * len(edges)), places), shape=(vertices, len(edges)))
    return incidence if problem == "matching" else sp.csc_array(incidence.T)


def read_with_highs(path: Path) -> Model:
    import highspy

    highs = silent_highs()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise SystemExit(f"HiGHS cannot read {path}; the peers need Matrix Market, .npz, MPS or LP")
    lp = highs.getLp()
    sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
    columns = lp.a_matrix_
    matrix = sp.csc_array((columns.value_, columns.index_, columns.start_), shape=(lp.num_row_, lp.num_col_))
    row_low, row_high, low, high = map(np.array, (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
    marks = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
    integer = np.array(marks if any(marks) else [True] * lp.num_col_)
    return Model(matrix, sign * np.array(lp.col_cost_), row_low, row_high, low, high, sign * lp.offset_, sign, integer)
