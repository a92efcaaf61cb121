"""The same models in `linprog`, CVXPY and PuLP, against each tool's own solver."""

import cvxpy as cp
import numpy as np
import pulp
import pytest
import scipy.optimize

import poslp

EPS = 1e-3


@pytest.fixture(params=["cover", "matching"])
def model(request):
    """The matrix, the costs, 1 to minimise or -1 to maximise, and the optimum by HiGHS."""
    matrix, cost = request.getfixturevalue(request.param)
    sign = 1 if request.param == "cover" else -1
    optimum = sign * scipy.optimize.linprog(sign * cost, -sign * matrix, np.full(matrix.shape[0], -sign)).fun
    return matrix, cost, sign, optimum


def assert_optimal(model, x, y, upper=0):
    """`y` and `upper` are the multipliers of the rows and of `x <= 1`, as non-negative numbers."""
    matrix, cost, sign, optimum = model
    assert (x >= 0).all() and (sign * (matrix @ x - 1) >= 0).all()
    assert (y >= 0).all() and np.all(upper >= 0) and (sign * (cost - matrix.T @ y) + upper >= -1e-12).all()
    assert cost @ x == pytest.approx(optimum, rel=EPS)
    assert y.sum() - sign * np.sum(upper) == pytest.approx(optimum, rel=EPS)


@pytest.mark.parametrize("bounds", [(0, None), (0, 1)])
def test_linprog_agrees_with_highs(model, bounds):
    matrix, cost, sign, optimum = model
    result = poslp.linprog(sign * cost, -sign * matrix, np.full(matrix.shape[0], -sign), bounds=bounds)
    assert result.success and result.lower_bound - 1e-9 <= sign * optimum <= result.upper_bound + 1e-9
    assert_optimal(model, result.x, -result.ineqlin.marginals, -result.upper.marginals)


def test_linprog_fills_each_field_as_scipy_does():
    arguments = {
        "c": [1, 5, 9, 2],
        "A_ub": [[-1, -1, -1, 1], [1, 1, 0, 0]],
        "b_ub": [-3, 50],
        "A_eq": [[0, 0, 0, 2]],
        "b_eq": [1],
        "bounds": [(0, 1), (0, 9), (-1, None), (None, None)],
        "method": "highs",
    }
    ours, theirs = poslp.linprog(**arguments, options={"tol": 1e-6}), scipy.optimize.linprog(**arguments)
    for name in ("x", "fun", "slack", "con", "status", "success"):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-3), name
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        for part in ("residual", "marginals"):
            assert ours[name][part] == pytest.approx(theirs[name][part], abs=1e-3), (name, part)


def test_linprog_without_an_answer():
    result = poslp.linprog([1, 1], [[-1, -1]], [-3], bounds=(0, 1))
    assert (result.status, result.success, result.x) == (2, False, None) and "A_ub[0]" in result.message
    assert poslp.linprog([-1, 1]).status == 3
    with pytest.raises(poslp.NotPositiveError, match=r"'A_eq\[0\]' has coefficients of both signs"):
        poslp.linprog([1, 1], A_eq=[[1, -1]], b_eq=[1])
    with pytest.raises(ValueError, match="b_ub has 2 values"):
        poslp.linprog([1, 1], [[1, 1]], [1, 2])
    with pytest.warns(UserWarning, match="ignores the option 'mip_rel_gap'"):
        poslp.linprog([1], options={"mip_rel_gap": 0})


@pytest.mark.parametrize("style", ["rows", "nonneg", "bounds"])
def test_cvxpy_agrees_with_highs(model, style):
    matrix, cost, sign, optimum = model
    x = cp.Variable(len(cost), **{"rows": {}, "nonneg": {"nonneg": True}, "bounds": {"bounds": [0, None]}}[style])
    rows, cap = matrix @ x >= 1 if sign == 1 else matrix @ x <= 1, x <= 1
    objective = (cp.Minimize if sign == 1 else cp.Maximize)(cost @ x)
    problem = cp.Problem(objective, [rows, cap] + [x >= 0] * (style == "rows"))
    assert problem.solve(solver=poslp.cvxpy.Poslp()) == pytest.approx(optimum, rel=EPS)
    assert problem.status == cp.OPTIMAL
    assert_optimal(model, x.value, rows.dual_value, cap.dual_value)


@pytest.mark.parametrize("sign", [1, -1])
def test_cvxpy_duals_are_signed_as_its_own(sign):
    x, fixed, need = cp.Variable(3), cp.Variable(), cp.Parameter(value=3.0)
    constraints = [cp.sum(x) - fixed >= need, x >= 0, x[0] <= 1, 2 * fixed == 1]
    total = np.array([1, 5, 9]) @ x + 2 * fixed + 7
    problem = cp.Problem(cp.Minimize(total) if sign == 1 else cp.Maximize(-total), constraints)
    for need.value in (3.0, 4.0):
        expected = problem.solve(solver=cp.HIGHS), [np.copy(each.dual_value) for each in constraints]
        assert problem.solve(solver=poslp.cvxpy.Poslp(), eps=1e-6) == pytest.approx(expected[0], rel=1e-6)
        assert problem.solution.opt_val == pytest.approx(expected[0], rel=1e-6)
        for constraint, dual in zip(constraints, expected[1], strict=True):
            assert constraint.dual_value == pytest.approx(dual, abs=1e-3)


def test_cvxpy_solves_again_from_its_last_answer(cover):
    x, solver = cp.Variable(90, nonneg=True), poslp.cvxpy.Poslp()
    problem = cp.Problem(cp.Minimize(cover[1] @ x), [cover[0] @ x >= 1])
    problem.solve(solver=solver, eps=1e-4)
    cold = problem.solver_stats.num_iters
    problem.solve(solver=solver)
    assert problem.solver_stats.num_iters < cold


def test_cvxpy_without_an_answer_or_with_integers():
    x, solver = cp.Variable(2, name="x", nonneg=True), poslp.cvxpy.Poslp()
    assert cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum(x) >= 3, x <= 1]).solve(solver=solver) == np.inf
    assert cp.Problem(cp.Maximize(cp.sum(x)), [x[0] <= 1]).solve(solver=solver) == np.inf
    with pytest.raises(poslp.NotPositiveError, match=r"both signs.*x\[1\]"):
        cp.Problem(cp.Minimize(cp.sum(x)), [x[0] - x[1] >= 1]).solve(solver=solver)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum_squares(x))).solve(solver=solver)
    chosen = cp.Variable(2, boolean=True)
    assert cp.Problem(cp.Maximize(2 * chosen[0] + chosen[1]), [cp.sum(chosen) <= 1.5]).solve(solver=solver) == 2


def pulp_model(model, **variable):
    matrix, cost, sign, _ = model
    problem = pulp.LpProblem("model", sign)
    x = [problem.add_variable(f"x_{col:03}", 0, **variable) for col in range(len(cost))]
    problem += pulp.lpDot(cost, x)
    sums = [pulp.lpSum(x[col] for col in row.indices) for row in matrix]
    rows = [total >= 1 if sign == 1 else total <= 1 for total in sums]
    for number, row in enumerate(rows):
        problem += row, f"r_{number:03}"
    return problem, x, rows


def test_pulp_agrees_with_highs(model):
    problem, x, rows = pulp_model(model)
    assert problem.solve(poslp.pulp.Poslp()) == pulp.LpStatusOptimal
    assert pulp.value(problem.objective) == pytest.approx(model[3], rel=EPS)
    assert_optimal(model, np.array([each.varValue for each in x]), np.array([row.pi for row in rows]))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("sign", [1, -1])
def test_pulp_duals_are_signed_as_by_its_default_solver(sign):
    problem = pulp.LpProblem("model", sign)
    x, y, z = problem.add_variable("x", 0, 1), problem.add_variable("y", 0), problem.add_variable("z", 0)
    problem += sign * (x + 5 * y + 9 * z)
    rows = [-x - y - z <= -3, y + z >= 1, 2 * z >= 1]
    for row in rows:
        problem += row

    def answer(solver):
        problem.solve(solver)
        return np.array([(each.varValue, each.dj) for each in (x, y, z)] + [(row.pi, row.slack) for row in rows])

    assert answer(poslp.pulp.Poslp(gapRel=1e-6)) == pytest.approx(answer(pulp.PULP_CBC_CMD(msg=False)), abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*relaxed")
@pytest.mark.parametrize("writer", ["writeMPS", "writeLP"])
def test_files_written_by_pulp(model, writer, tmp_path):
    problem, x, _ = pulp_model(model, cat=pulp.LpBinary)
    getattr(problem, writer)(str(tmp_path / "model"))
    result = poslp.solve_file(tmp_path / "model")
    assert result.objective == pytest.approx(model[3], rel=EPS)
    assert result.column_names[: len(x)] == [each.name for each in x]


def test_pulp_without_an_answer_or_an_objective():
    problem = pulp.LpProblem("model")
    x, y = problem.add_variable("x", cat=pulp.LpBinary), problem.add_variable("y", 0, 1)
    problem += x + y >= 1.5
    assert problem.solve(poslp.pulp.Poslp()) == pulp.LpStatusOptimal
    assert x.varValue == 1 and x.varValue + y.varValue >= 1.5
    problem += x + y >= 3
    assert problem.solve(poslp.pulp.Poslp(mip=False)) == pulp.LpStatusInfeasible and x.varValue is None
    problem += x - y >= 0, "order"
    with pytest.raises(poslp.NotPositiveError, match="row 'order' has coefficients of both signs"):
        problem.solve(poslp.pulp.Poslp())
