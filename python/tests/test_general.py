"""Entries of both signs and free variables, against HiGHS."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize

import poslp


def random_lp(seed):
    """The arguments of a feasible and bounded `linprog`, with a third of its variables free."""
    random = np.random.default_rng(seed)
    upper, equal, point = random.normal(size=(25, 12)), random.normal(size=(3, 12)), random.random(12)
    return {
        "c": random.normal(size=3) @ equal - random.random(25) @ upper,
        "A_ub": upper,
        "b_ub": upper @ point + random.random(25),
        "A_eq": equal,
        "b_eq": equal @ point,
        "bounds": [(None, None), (0, None), (-1, 2)] * 4,
    }


@pytest.mark.parametrize("seed", range(5))
def test_linprog_fills_each_field_as_scipy_does(seed):
    ours, theirs = poslp.linprog(**random_lp(seed)), scipy.optimize.linprog(**random_lp(seed))
    assert ours.success and ours.lower_bound <= theirs.fun + 1e-9
    assert ours.proven == np.isfinite(ours.lower_bound)
    for name in ("x", "fun", "slack", "con"):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-5), name
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        assert ours[name].marginals == pytest.approx(theirs[name].marginals, abs=1e-5), name


def test_a_ray_and_a_conflict_are_named():
    endless = poslp.linprog([-1, 0.5, 1], A_eq=[[1, -2, 0]], b_eq=[1])
    assert (endless.status, endless.proven) == (3, True) and "x[0], x[1]" in endless.message
    crossed = poslp.linprog([1, 1], [[1, -1], [-1, 1]], [-1, -1], bounds=(None, None))
    assert (crossed.status, crossed.proven) == (2, True) and "A_ub[0], A_ub[1]" in crossed.message


def test_a_matrix_and_a_session_take_any_sign():
    arguments = {"cost": [1, 2], "at_least": [1, 0], "at_most": [np.inf, 4], "lower": [0, -np.inf]}
    result = poslp.solve_mixed([[1, 1], [1, -1]], **arguments)
    assert result.status == "solved" and result.primal == pytest.approx([2.5, -1.5])
    session = poslp.Session("mixed", [[1, 1], [1, -1]], **arguments)
    session.set_row_limits(1, 0, np.inf)
    endless = session.solve()
    assert (endless.status, endless.witness[0], dict(endless.ray)) == ("unbounded", "ray", {0: 1, 1: -1})


def test_cvxpy_fits_by_least_absolute_deviations():
    random = np.random.default_rng(0)
    features, observed, weights = random.normal(size=(40, 4)), random.normal(size=40), cp.Variable(4)
    problem = cp.Problem(cp.Minimize(cp.norm1(features @ weights - observed)))
    optimum, expected = problem.solve(solver=cp.HIGHS), np.copy(weights.value)
    assert problem.solve(solver=poslp.cvxpy.Poslp()) == pytest.approx(optimum, rel=1e-6)
    assert problem.status == cp.OPTIMAL and weights.value == pytest.approx(expected, abs=1e-5)
