"""Equalities and rows of both kinds, against HiGHS."""

import cvxpy as cp
import numpy as np
import pulp
import pytest
import scipy.optimize

import poslp


@pytest.fixture
def plan():
    """Costs, equalities and their levels, capacities and their limits, and HiGHS's answer."""
    random = np.random.default_rng(3)
    point, cost = random.random(30), random.uniform(-1, 4, 30)
    equal, capped = random.random((6, 30)) * (random.random((6, 30)) < 0.6), random.random((8, 30))
    data = {"c": cost, "A_eq": equal, "b_eq": equal @ point, "A_ub": capped, "b_ub": 1.02 * capped @ point}
    return data, scipy.optimize.linprog(**data)


def test_linprog_with_equalities_agrees_with_highs(plan):
    data, theirs = plan
    ours = poslp.linprog(**data, options={"eps": 1e-8, "tolerance": 1e-9})
    assert ours.success and ours.worst_violation <= 1e-9 and ours.lower_bound <= theirs.fun + 1e-9
    assert ours.x == pytest.approx(theirs.x, abs=1e-4) and ours.con == pytest.approx(0, abs=1e-7)
    for name in ("eqlin", "ineqlin", "lower"):
        assert ours[name].marginals == pytest.approx(theirs[name].marginals, abs=1e-4), name


def test_linprog_names_the_rows_in_conflict():
    result = poslp.linprog([1, 1, 1], A_ub=[[0, 1, 1], [1, 2, 0]], b_ub=[9, 1], A_eq=[[1, 1, 0]], b_eq=[1.5])
    assert result.status == 2 and "A_ub[1]" in result.message and "A_eq[0]" in result.message
    assert "A_ub[0]" not in result.message


def test_cvxpy_with_equalities_agrees_with_highs(plan):
    data, theirs = plan
    x = cp.Variable(30)
    rows = [data["A_eq"] @ x == data["b_eq"], data["A_ub"] @ x <= data["b_ub"], x >= 0]
    problem = cp.Problem(cp.Minimize(data["c"] @ x), rows)
    problem.solve(solver=cp.HIGHS)
    duals = [np.copy(row.dual_value) for row in rows]
    solver = poslp.cvxpy.Poslp(eps=1e-8, tolerance=1e-9)
    for _ in ("cold", "warm"):
        assert problem.solve(solver=solver) == pytest.approx(theirs.fun, rel=1e-7) and problem.status == cp.OPTIMAL
        for row, dual in zip(rows, duals, strict=True):
            assert row.dual_value == pytest.approx(dual, abs=1e-4)


def test_pulp_with_equalities_agrees_with_highs_and_offers_no_point_that_misses_them(plan):
    data, theirs = plan
    problem = pulp.LpProblem("plan")
    x = [problem.add_variable(f"x_{col:02}", 0) for col in range(30)]
    problem += pulp.lpDot(data["c"], x)
    rows = [pulp.lpDot(row, x) == level for row, level in zip(data["A_eq"], data["b_eq"], strict=True)]
    for row in rows + [pulp.lpDot(row, x) <= limit for row, limit in zip(data["A_ub"], data["b_ub"], strict=True)]:
        problem += row
    assert problem.solve(poslp.pulp.Poslp(gapRel=1e-8, tolerance=1e-9)) == pulp.LpStatusOptimal
    assert [row.pi for row in rows] == pytest.approx(theirs.eqlin.marginals, abs=1e-4)
    problem.solve(poslp.pulp.Poslp(max_iterations=1))
    assert problem.sol_status == pulp.LpSolutionNoSolutionFound


def test_a_matrix_with_limits(plan):
    data, theirs = plan
    matrix = np.vstack([data["A_eq"], data["A_ub"]])
    at_least, at_most = np.r_[data["b_eq"], np.full(8, -np.inf)], np.r_[data["b_eq"], data["b_ub"]]
    result = poslp.solve_mixed(matrix, -data["c"], at_least, at_most, maximize=True, eps=1e-6)
    assert result.status == "solved" and -theirs.fun <= result.upper_bound + 1e-9 and result.lower_bound == -np.inf
    assert result.dual == pytest.approx(-np.r_[theirs.eqlin.marginals, theirs.ineqlin.marginals], abs=1e-2)
    with pytest.raises(ValueError, match="lower limit of row 0"):
        poslp.solve_mixed([[1, 1]], at_least=np.inf)


def test_partitioning_is_solved_or_refuted():
    assert poslp.solve_partitioning([[1, 1, 0], [0, 1, 1]], [2, 3, 2]).primal.tolist() == [0, 1, 0]
    result = poslp.solve_partitioning([[1, 1], [2, 3]], rhs=[1, 4])
    assert result.status == "infeasible" and result.witness[0] == "conflict"
    assert sorted(row for row, _ in result.conflict) == [0, 1]


def test_a_session_takes_equalities_and_new_limits():
    session = poslp.Session("partitioning", np.eye(3), integer=False, eps=1e-6)
    session.add_column([0, 1], cost=1.5)
    assert session.solve().objective == pytest.approx(2.5, rel=1e-5)
    session.set_row_limits(0, at_most=0.5)
    assert session.solve().objective == pytest.approx(2, rel=1e-5)
    ranged = poslp.Session("mixed", [[1, 1]], [1, 2], at_least=1, at_most=3, maximize=True)
    assert ranged.solve().objective == pytest.approx(6, rel=1e-3)
    with pytest.raises(ValueError, match="belong to the problem 'mixed'"):
        poslp.Session("packing", [[1]], at_least=1)
