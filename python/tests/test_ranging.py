"""Ranges against HiGHS's ranging, and against solving again just inside and outside them."""

import dataclasses
import itertools

import highspy
import numpy as np
import pytest
import scipy.sparse

import poslp

BASIC = highspy.HighsBasisStatus.kBasic
MARGIN = 1e-3
"""How far every basic value is from its bounds, and every other's price from 0."""
STEP = 1e-3


@dataclasses.dataclass
class Lp:
    matrix: np.ndarray
    cost: np.ndarray
    at_least: np.ndarray
    at_most: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    maximize: bool

    def moved(self, figures, at, value):
        place = np.arange(len(getattr(self, figures[0]))) == at
        return dataclasses.replace(self, **{name: np.where(place, value, getattr(self, name)) for name in figures})

    def by_highs(self):
        """The solver, if it found an optimum."""
        highs, rows = highspy.Highs(), scipy.sparse.csr_array(self.matrix)
        for option in {"output_flag": False, "presolve": "off", "solver": "simplex"}.items():
            highs.setOptionValue(*option)
        highs.addVars(len(self.cost), self.lower, self.upper)
        highs.changeColsCost(len(self.cost), np.arange(len(self.cost)), self.cost)
        highs.addRows(rows.shape[0], self.at_least, self.at_most, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize if self.maximize else highspy.ObjSense.kMinimize)
        highs.run()
        return highs if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def random_lp(random, shape):
    """A feasible LP. A "general" one has both signs and free variables, and a "mixed" one rows of every kind."""
    rows, cols = random.integers(2, 7), random.integers(2, 9)
    low = -3 if shape == "general" else 0.5
    matrix = random.uniform(low, 3, (rows, cols)).round(2) * (random.random((rows, cols)) < 0.7)
    point = random.uniform(1, 3, cols)
    sums = matrix @ point
    floors, ceilings = sums - random.uniform(0.1, 2, rows), sums + random.uniform(0.1, 2, rows)
    kinds = random.choice({"packing": ["<"], "covering": [">"]}.get(shape, ["<", ">", "=", "two"]), rows)
    at_least = np.select([kinds == "<", kinds == "="], [-np.inf, sums], floors)
    at_most = np.select([kinds == ">", kinds == "="], [np.inf, sums], ceilings)
    lower = random.choice([0, 0.5, -np.inf] if shape == "general" else [0, 0, 0.5], cols)
    upper = np.where(random.random(cols) < 0.4, point + random.random(cols), np.inf)
    maximize = {"packing": True, "covering": False}.get(shape, bool(random.integers(2)))
    return Lp(matrix, random.uniform(low, 3, cols), at_least, at_most, lower, upper, maximize)


def has_one_plain_optimum(lp, highs):
    solution, basis = highs.getSolution(), highs.getBasis()
    values, prices = np.r_[solution.col_value, solution.row_value], np.r_[solution.col_dual, solution.row_dual]
    room = np.minimum(values - np.r_[lp.lower, lp.at_least], np.r_[lp.upper, lp.at_most] - values)
    is_basic = [status == BASIC for status in (*basis.col_status, *basis.row_status)]
    return (np.where(is_basic, room, np.abs(prices)) > MARGIN).all()


def assert_ends_hold(lp, figures, at, ends, vector, optimal):
    """With the figures just inside each end, HiGHS's `vector` is still `optimal`, and just outside it is not."""
    value = getattr(lp, figures[0])[at]
    for end, way in zip(ends, (-1, 1), strict=True):
        step = way * min(STEP * max(1, abs(end)), (ends[1] - ends[0]) / 2)
        trials = [(end - step, True), (end + step, False)] if np.isfinite(end) else [(value + 100 * way, True)]
        for moved, holds in trials:
            highs = lp.moved(figures, at, moved).by_highs()
            is_same = highs is not None and np.allclose(getattr(highs.getSolution(), vector), optimal, 0, 1e-7)
            assert is_same == holds, (lp, figures, at, ends, moved)


@pytest.mark.parametrize(("shape", "count"), [("general", 150), ("mixed", 100), ("packing", 50), ("covering", 50)])
def test_ranges_agree_with_highs(shape, count):
    random = np.random.default_rng(count + len(shape))
    solved = ((lp, lp.by_highs()) for lp in (random_lp(random, shape) for _ in itertools.count()))
    plain = ((lp, highs) for lp, highs in solved if highs is not None and has_one_plain_optimum(lp, highs))
    for lp, highs in itertools.islice(plain, count):
        bounds = {"lower": lp.lower, "upper": lp.upper}
        result = poslp.solve_mixed(
            lp.matrix, lp.cost, lp.at_least, lp.at_most, maximize=lp.maximize, **bounds, ranges=True
        )
        ours, theirs, solution = result.ranges, highs.getRanging()[1], highs.getSolution()
        assert result.is_vertex and result.primal == pytest.approx(solution.col_value, abs=1e-9), lp
        costs = np.column_stack((theirs.col_cost_dn.value_, theirs.col_cost_up.value_))[: len(lp.cost)]
        assert ours.costs == pytest.approx(costs, rel=1e-7, abs=1e-9), lp
        for col, ends in enumerate(ours.costs):
            assert_ends_hold(lp, ["cost"], col, ends, "col_value", solution.col_value)

        limits = np.column_stack((theirs.row_bound_dn.value_, theirs.row_bound_up.value_))
        for row, status in enumerate(highs.getBasis().row_status):
            floor, ceiling, lower, upper = lp.at_least[row], lp.at_most[row], ours.lower_limits, ours.upper_limits
            # HiGHS ranges the sum of a row that does not bind, and lets a limit that binds pass the row's other.
            if floor == ceiling:
                assert lower[row].tolist() == upper[row].tolist() == pytest.approx(limits[row], 1e-7, 1e-9), lp
                assert_ends_hold(lp, ["at_least", "at_most"], row, lower[row], "row_dual", solution.row_dual)
                continue
            if status == highspy.HighsBasisStatus.kLower:
                assert lower[row] == pytest.approx(np.minimum(limits[row], ceiling), 1e-7, 1e-9), lp
            elif status == highspy.HighsBasisStatus.kUpper:
                assert upper[row] == pytest.approx(np.maximum(limits[row], floor), 1e-7, 1e-9), lp
            assert_ends_hold(lp, ["at_least"], row, lower[row], "row_dual", solution.row_dual)
            assert_ends_hold(lp, ["at_most"], row, upper[row], "row_dual", solution.row_dual)
