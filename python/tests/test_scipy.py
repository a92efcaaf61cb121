"""SciPy's own tests of its solvers, run on ours, and `milp` against SciPy's."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint
from scipy.optimize.tests import test_linprog

import poslp


@pytest.fixture(autouse=True)
def our_solver(monkeypatch):
    monkeypatch.setattr(test_linprog, "linprog", poslp.linprog)


class TestLinprog(test_linprog.LinprogCommonTests):
    method, options = "highs", {}

    @pytest.mark.xfail(strict=True, reason="it wants integrality to be ignored, as SciPy's older methods do")
    def test_integrality_without_highs(self):
        super().test_integrality_without_highs()


def test_scipys_tests_are_found():
    assert sum(name.startswith("test_") for name in vars(test_linprog.LinprogCommonTests)) >= 77


WEIGHTS = np.random.default_rng(0).integers(10, 99, (3, 25))
VALUES = -WEIGHTS.sum(axis=0) - np.arange(25.0)


@pytest.mark.parametrize(
    "arguments",
    [
        {"integrality": 1, "bounds": Bounds(0, 1), "constraints": LinearConstraint(WEIGHTS, ub=500)},
        {"integrality": np.arange(25) % 2, "bounds": (0, 2), "constraints": (WEIGHTS, 0, 500)},
        {"integrality": 1, "bounds": (0, 1), "constraints": [(row, -np.inf, 500) for row in WEIGHTS]},
        {"constraints": [LinearConstraint(scipy.sparse.coo_array(WEIGHTS), ub=500), (np.ones(25), 6, 6)]},
        {"integrality": 1, "bounds": (-1.5, 1.5)},
    ],
)
def test_milp_gives_what_scipy_does(arguments):
    ours, theirs = (
        solve(VALUES, **arguments, options={"mip_rel_gap": 0}) for solve in (poslp.milp, scipy.optimize.milp)
    )
    assert ours.keys() >= theirs.keys() and (ours.status, ours.success) == (0, True)
    assert ours.fun == pytest.approx(theirs.fun, rel=1e-9) == VALUES @ ours.x
    assert "integrality" not in arguments or ours.mip_dual_bound == pytest.approx(theirs.mip_dual_bound)


def test_linprog_and_milp_count_the_same_search(hard_cover):
    by_milp = poslp.milp(VALUES, integrality=1, bounds=(0, 1), constraints=(WEIGHTS, -np.inf, 500))
    by_linprog = poslp.linprog(VALUES, WEIGHTS, [500] * 3, bounds=(0, 1), integrality=1)
    assert by_milp.mip_node_count == by_linprog.mip_node_count > 1
    cut_short = poslp.milp(np.ones(400), integrality=1, constraints=(hard_cover, 1, np.inf), options={"effort": 0})
    assert cut_short.status == 1 and cut_short.mip_gap == pytest.approx(cut_short.fun / cut_short.mip_dual_bound - 1)
    relaxed = poslp.linprog(VALUES, WEIGHTS, [500] * 3, integrality=1, options={"integer": False})
    assert (relaxed.mip_gap, relaxed.mip_dual_bound, relaxed.mip_node_count) == (0, 0, 0)


def test_milp_without_an_answer():
    result = poslp.milp([1, 1], constraints=[([1, 0], 0, 9), ([[1, 1], [1, 1]], [3, 0], [4, 2])])
    assert (result.status, result.x, result.mip_gap) == (2, None, None) and "constraints[1][0]" in result.message
    assert poslp.milp([-1], integrality=1).status == 3
    for arguments, words in [({"constraints": 3}, "LinearConstraint"), ({"constraints": ([1], 0, 1)}, "1 columns")]:
        with pytest.raises(ValueError, match=words):
            poslp.milp([1, 1], **arguments)


def test_a_bound_that_is_not_reached_has_no_marginal():
    c, A_ub, b_ub, A_eq, b_eq, bounds = test_linprog.very_random_gen(seed=0)
    result = poslp.linprog(c, A_ub, b_ub, A_eq, b_eq, bounds)
    for side in (result.lower, result.upper):
        assert side.marginals.any() and not side.marginals[side.residual > 0].any()


def test_a_point_that_misses_its_rows_is_no_answer():
    result = poslp.milp([1, 2, 3], constraints=([[1, -1, 2], [1, 1, -1]], [1, 3], [1, 3]), options={"time_limit": 0})
    assert (result.status, result.x, result.fun) == (1, None, None)


def test_zeros_and_guesses_that_scipy_takes():
    assert poslp.milp([1], integrality=1, bounds=(0.5, 3), options={"mip_abs_gap": 0, "threads": 0}).fun == 1
    assert poslp.linprog([1, 1], [[1, -1]], [1], x0=[-1, 5]).fun == 0
