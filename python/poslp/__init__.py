"""Packing, covering and general linear programs on any GPU or the CPU.

Every answer says how feasible it is, and what is proven of it. `poslp.cvxpy` and `poslp.pulp` hold solvers for those
tools.
"""

import atexit
import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._files import solve_file
from ._linprog import linprog
from ._many import solve_many
from ._milp import milp
from ._native import VERSION as __version__
from ._native import NotPositiveError
from ._native import wait_for_drivers as _wait_for_drivers
from ._problems import (
    solve_covering,
    solve_dominating_set,
    solve_game,
    solve_matching,
    solve_mixed,
    solve_packing,
    solve_partitioning,
    solve_vertex_cover,
)
from ._result import Device, Progress, Ranges, Result, devices
from ._run import Options
from ._session import Session
from ._sets import Selection, assignment, hitting_set, independent_set, partitioning, set_cover, set_packing
from ._siting import Siting, facility_location, max_cover

__all__ = [
    "Device",
    "NotPositiveError",
    "Options",
    "Progress",
    "Ranges",
    "Result",
    "Selection",
    "Session",
    "Siting",
    "__version__",
    "assignment",
    "devices",
    "facility_location",
    "hitting_set",
    "independent_set",
    "linprog",
    "max_cover",
    "milp",
    "partitioning",
    "set_cover",
    "set_packing",
    "solve_covering",
    "solve_dominating_set",
    "solve_file",
    "solve_game",
    "solve_many",
    "solve_matching",
    "solve_mixed",
    "solve_packing",
    "solve_partitioning",
    "solve_vertex_cover",
]

atexit.register(_wait_for_drivers)

if TYPE_CHECKING:
    from . import cvxpy as cvxpy
    from . import pulp as pulp
else:

    def __getattr__(name: str) -> ModuleType:
        # Loaded on first use, since neither tool need be installed.
        if name in ("cvxpy", "pulp"):
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
