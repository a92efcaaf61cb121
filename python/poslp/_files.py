"""Problems in files."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ._native import Problem
from ._result import Result
from ._run import Options, plain, run, whole_by_default
from ._siting import counts_of, listed, solve_siting

if TYPE_CHECKING:
    from typing_extensions import Unpack

FileOrNumber: TypeAlias = str | os.PathLike[str] | float


def solve_file(
    path: str | os.PathLike[str],
    *,
    problem: str | None = None,
    format: str | None = None,
    cost: FileOrNumber | None = None,
    rhs: FileOrNumber | None = None,
    at_least: FileOrNumber | None = None,
    at_most: FileOrNumber | None = None,
    lower: FileOrNumber | None = None,
    upper: FileOrNumber | None = None,
    count: int | range | None = None,
    budget: float | None = None,
    radius: float | None = None,
    open: str | Iterable[str] = (),
    closed: str | Iterable[str] = (),
    encoding: str | None = None,
    maximize: bool | None = None,
    abs: bool = False,
    pattern: bool = False,
    transpose: bool = False,
    weighted: bool = False,
    table: dict[str, str | int | bool | list[str]] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solves a file in any format that `poslp-gpu run` reads. The keywords are that command's problem flags.

    `table` holds the flags that describe a table, such as `{"header": True, "cost_from": "price"}`. The result of
    max-cover or facility location is a `Siting`.
    """
    files: dict[str, Any] = {"problem": problem, "format": format, "encoding": encoding, "table": table}
    files["max_memory"] = options.get("max_memory")
    most, counts = counts_of(count)
    files |= {"count": most, "budget": budget, "radius": radius}
    files |= {what: list(map(str, listed(sites, what))) for what, sites in (("open", open), ("closed", closed))}
    switches = {"abs": abs, "pattern": pattern, "transpose": transpose, "weighted": weighted}
    integer = options.get("integer")
    # Marks of the caller's own take the place of whatever the file would decide.
    choices = {"maximize": maximize, "integer": None if integer is None else np.isscalar(integer) and bool(integer)}
    given = (cost, rhs, at_least, at_most, lower, upper)
    vectors: list[Any] = [str(float(it)) if isinstance(it, numbers.Real) else it for it in given]
    loaded, (rows, cols), is_whole = Problem.from_file(path, vectors, plain({**files, **switches, **choices}))
    if loaded.is_siting:
        return solve_siting(loaded, rows, cols, counts, whole_by_default(options, is_whole))
    return run(loaded, whole_by_default(options, is_whole), row_names=rows, column_names=cols)
