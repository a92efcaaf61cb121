"""Which sites to open: max-cover and facility location, on sets and tables that have names."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse

from ._arrays import Vector
from ._named import Cells, Values, by_name, cells, in_order, incidence, refuse_order
from ._native import Problem
from ._problems import from_matrix
from ._result import Result
from ._run import Options, run, whole_by_default
from ._sets import Selection, selection

if TYPE_CHECKING:
    from typing_extensions import Unpack

MARGINS = ("cost", "fixed cost", "opening cost", "demand", "weight", "population", "capacity")


@dataclass(frozen=True, kw_only=True, eq=False)
class Siting(Selection):
    """A `Selection` of sites. Without an answer, or where a site is open in part, its own fields are empty."""

    served: dict[Any, Any] = field(repr=False)
    """Each client's site: the cheapest open one, or in max-cover the first that covers it."""
    left_out: list[Any] = field(repr=False)
    """The clients that no open site covers."""
    curve: Mapping[int, Siting] = field(default_factory=dict, repr=False)


def max_cover(
    sets: Any,
    weight: Values | None = None,
    *,
    count: int | range | None = None,
    budget: float | None = None,
    cost: Values | None = None,
    radius: float | None = None,
    open: Iterable[Hashable] = (),
    closed: Iterable[Hashable] = (),
    **options: Unpack[Options],
) -> Siting:
    """Finds at most `count` sites, or sites whose `cost` is within `budget`, that cover the greatest `weight`.

    `sets` holds the clients that each site covers, as in `set_cover`. With a `radius` it is a table of distances, as in
    `facility_location`. `weight` is a dict by client, whose keys add any that no site covers. A `range` of counts
    gives the `curve`. The sites in `open` must be chosen, and those in `closed` must not.
    """
    if count is None and budget is None:
        raise ValueError("max_cover needs count or budget; set_cover finds the cheapest sets that cover all")
    if radius is not None:
        table = _within(sets, radius)
        sites, clients = table.row_names, table.column_names
        reach = scipy.sparse.csr_array(
            (np.ones(len(table.rows)), (table.columns, table.rows)), (len(clients), len(sites))
        )
    elif scipy.sparse.issparse(sets) or hasattr(sets, "columns") or isinstance(sets, np.ndarray):
        raise TypeError("sets must be a dict or a list of sets; a table of distances needs a radius")
    else:
        refuse_order(weight, "weight", "client")
        found = incidence(sets)
        weighed = weight.keys() if weight is not None and hasattr(weight, "keys") else ()
        sites, clients = found.sets, list(dict.fromkeys([*found.members, *weighed]))
        found.matrix.resize((len(sites), len(clients)))
        reach = found.matrix.T
    most, counts = counts_of(count)
    data = by_name(cost, sites, "cost"), by_name(weight, clients, "weight"), *_bounds(sites, open, closed)
    problem = from_matrix(reach, "max-cover").with_vectors(*data).with_allowance(most, budget)
    return solve_siting(problem, clients, sites, counts, whole_by_default(options))


def facility_location(
    costs: Any,
    opening: Values | None = None,
    *,
    demand: Values | None = None,
    count: int | range | None = None,
    budget: float | None = None,
    radius: float | None = None,
    open: Iterable[Hashable] = (),
    closed: Iterable[Hashable] = (),
    **options: Unpack[Options],
) -> Siting:
    """Finds the sites whose costs of `opening`, plus those of serving every client, are least.

    `costs` is a table as in `assignment`, with a row for each site and a column for each client. A cell is the cost of
    a unit of `demand`, and one above `radius` is forbidden. The other arguments are as in `max_cover`.
    """
    if opening is None and (count is None or budget is not None):
        raise ValueError("the sites cost nothing to open; give opening" + ", or count" * (budget is None))
    table = _within(costs, radius)
    sites, clients, (most, counts) = table.row_names, table.column_names, counts_of(count)
    places = table.rows.astype(np.uintp), table.columns.astype(np.uintp)
    data = by_name(0 if opening is None else opening, sites, "opening"), by_name(demand, clients, "demand")
    problem = Problem.facility_location((len(sites), len(clients)), *places, table.costs)
    problem = problem.with_vectors(*data, *_bounds(sites, open, closed)).with_allowance(most, budget)
    return solve_siting(problem, clients, sites, counts, whole_by_default(options))


def counts_of(count: int | range | None) -> tuple[int | None, tuple[int, int] | None]:
    """The largest count, and the first and the last of a curve."""
    if isinstance(count, range) and count and count.step == 1 and count.start >= 0:
        return count[-1], (count[0], count[-1])
    if count is None or (isinstance(count, numbers.Integral) and not isinstance(count, bool) and count >= 0):
        return count and int(count), None
    raise ValueError(f"count is {count!r}; give a whole number of 0 or more, or a range such as range(1, 21)")


def listed(sites: Iterable[Hashable], what: str) -> list[Any]:
    """A string is one name."""
    return [sites] if isinstance(sites, str) else in_order(sites, what)


def solve_siting(
    problem: Problem, clients: list[Any], sites: list[Any], counts: tuple[int, int] | None, options: Mapping[str, Any]
) -> Siting:
    """After Ctrl-C, the exception's `result` is a `Siting` too."""

    def named(result: Result) -> Siting:
        is_whole = result.has_answer and not (result.primal % 1).any()
        servers = list(zip(clients, problem.servers(result.primal), strict=True)) if is_whole else []
        curve: dict[str, Any] = {"curve": {count: named(point) for count, point in result.curve.items()}}
        return Siting(
            **vars(selection(problem, result, clients, sites)) | curve,
            served={client: sites[site] for client, site in servers if site is not None},
            left_out=[client for client, site in servers if site is None],
        )

    try:
        return named(run(problem, options, counts))
    except BaseException as stop:
        if isinstance(result := getattr(stop, "result", None), Result):
            stop.result = named(result)  # type: ignore[attr-defined]
        raise


def _within(table: Any, radius: float | None) -> Cells:
    if radius is not None and not radius >= 0:
        raise ValueError(f"radius is {radius!r}; it must be 0 or more")
    found = cells(table, np.inf)
    for name in (name for name in (*found.row_names, *found.column_names) if str(name).lower() in MARGINS):
        raise ValueError(f"{name!r} is no site or client; take it out of the table, and give it as its own argument")
    for at in np.flatnonzero(found.costs < 0)[:1]:
        pair = found.row_names[found.rows[at]], found.column_names[found.columns[at]]
        raise ValueError(f"the cost of {pair!r} is {found.costs[at]}; it must be 0 or more")
    kept = found.costs <= (np.inf if radius is None else radius)
    return found._replace(rows=found.rows[kept], columns=found.columns[kept], costs=found.costs[kept])


def _bounds(sites: list[Any], open: Iterable[Hashable], closed: Iterable[Hashable]) -> tuple[Vector, Vector]:
    places = {site: place for place, site in enumerate(sites)}
    lower, upper = np.zeros(len(sites)), np.full(len(sites), np.inf)
    for what, names, bounds, bound in (("open", open, lower, 1), ("closed", closed, upper, 0)):
        for name in listed(names, what):
            if name not in places:
                raise ValueError(f"{name!r} in {what} is no site")
            bounds[places[name]] = bound
    for at in np.flatnonzero(lower > upper)[:1]:
        raise ValueError(f"{sites[at]!r} is in both open and closed; leave it out of one")
    return lower, upper
