"""The same models in `linprog` and CVXPY, against each tool's own solver."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize

import poslp

EPS = 1e-3


@pytest.mark.parametrize("bounds", [(0, None), (0, 1)])
def test_linprog_agrees_with_highs(model, assert_optimal, bounds):
    matrix, cost, sign, optimum = model
    result = poslp.linprog(sign * cost, -sign * matrix, np.full(matrix.shape[0], -sign), bounds=bounds)
    assert result.success and result.lower_bound - 1e-9 <= sign * optimum <= result.upper_bound + 1e-9
    assert_optimal(result.x, -result.ineqlin.marginals, -result.upper.marginals)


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
    assert poslp.linprog([1, 1], A_eq=[[2, -2]], b_eq=[1], integrality=1).status == 2
    with pytest.raises(ValueError, match="b_ub has 2 values"):
        poslp.linprog([1, 1], [[1, 1]], [1, 2])
    with pytest.warns(scipy.optimize.OptimizeWarning, match="ignores the option 'spam'"):
        poslp.linprog([1], options={"spam": 0, "mip_rel_gap": 0})


@pytest.mark.parametrize("integrality", [0, 1])
def test_a_linprog_callback_gets_what_scipy_gives(cover, integrality):
    (matrix, cost), seen = cover, []

    def note(state):
        seen.append(state)
        return len(seen)

    rows = {"A_ub": -matrix, "b_ub": -np.ones(40), "A_eq": np.eye(1, 90), "b_eq": [1]}
    result = poslp.linprog(cost, **rows, callback=note, integrality=integrality, options={"eps": 1e-6})
    assert result.success and len(seen) > 1
    for state in seen:
        assert isinstance(state, scipy.optimize.OptimizeResult)
        assert state["fun"] == pytest.approx(cost @ state.x) and state.nit == state.iterations
        assert state.slack == pytest.approx(matrix @ state.x - 1) and state.con == pytest.approx(1 - state.x[:1])
        assert (state.status, state.phase, state.success) == (0, 1, state is seen[-1])
        assert state.lower_bound <= result.fun + 1e-4
    assert (seen[-1].x == result.x).all() and seen[-1].message == result.message


def test_a_linprog_callback_stops_the_solve_or_sees_its_end(cover):
    endless = {"method": "paper", "options": {"eps": 1e-4}}
    stopped = poslp.linprog(cover[1], -cover[0], -np.ones(40), callback=lambda state: state.gap >= 0, **endless)
    assert stopped.status == 1 and (cover[0] @ stopped.x >= 1).all()
    seen = []
    poslp.linprog([2], bounds=(3, 4), callback=lambda state: seen.append((state.x.tolist(), state.fun)))
    assert seen[-1] == ([3], 6)
    with pytest.raises(TypeError, match="callable"):
        poslp.linprog([1], callback=3)


@pytest.mark.parametrize("style", ["rows", "nonneg", "bounds"])
def test_cvxpy_agrees_with_highs(model, assert_optimal, style):
    matrix, cost, sign, optimum = model
    x = cp.Variable(len(cost), **{"rows": {}, "nonneg": {"nonneg": True}, "bounds": {"bounds": [0, None]}}[style])
    rows, cap = matrix @ x >= 1 if sign == 1 else matrix @ x <= 1, x <= 1
    objective = (cp.Minimize if sign == 1 else cp.Maximize)(cost @ x)
    problem = cp.Problem(objective, [rows, cap] + [x >= 0] * (style == "rows"))
    assert problem.solve(solver=poslp.cvxpy.Poslp()) == pytest.approx(optimum, rel=EPS)
    assert problem.status == cp.OPTIMAL
    assert_optimal(x.value, rows.dual_value, cap.dual_value)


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
    x, solver = cp.Variable(90, nonneg=True), poslp.cvxpy.Poslp(vertex=False)
    problem = cp.Problem(cp.Minimize(cover[1] @ x), [cover[0] @ x >= 1])
    problem.solve(solver=solver, eps=1e-4)
    cold = problem.solver_stats.num_iters
    problem.solve(solver=solver)
    assert problem.solver_stats.num_iters < cold


def test_cvxpy_without_an_answer_or_with_integers():
    x, solver = cp.Variable(2, name="x", nonneg=True), poslp.cvxpy.Poslp()
    assert cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum(x) >= 3, x <= 1]).solve(solver=solver) == np.inf
    assert cp.Problem(cp.Maximize(cp.sum(x)), [x[0] <= 1]).solve(solver=solver) == np.inf
    whole = cp.Variable(2, name="whole", integer=True)
    assert cp.Problem(cp.Minimize(cp.sum(whole)), [whole[0] - whole[1] >= 0.5, whole >= 0]).solve(solver=solver) == 1
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum_squares(x))).solve(solver=solver)
    chosen = cp.Variable(2, boolean=True)
    assert cp.Problem(cp.Maximize(2 * chosen[0] + chosen[1]), [cp.sum(chosen) <= 1.5]).solve(solver=solver) == 2


def test_cvxpy_names_the_users_own_constraints_and_variables(capsys):
    plan, spare = cp.Variable((2, 3), name="plan", nonneg=True), cp.Variable(2)
    caps = np.array([[9, 9, 1], [9, 9, 9]])
    constraints = [cp.abs(spare) <= 1, plan <= caps, (plan[0, 2] + spare[0] >= 3).set_label("need")]
    problem = cp.Problem(cp.Minimize(cp.sum(plan)), constraints)
    problem.solve(solver=poslp.cvxpy.Poslp(), verbose=True)
    names = problem.solver_stats.extra_stats.witness_names
    assert "need" in names and "need" in capsys.readouterr().err
    assert set(names) <= {"need", "constraints[0][0]", "constraints[1][0, 2]", "a row of CVXPY's"}
    problem = cp.Problem(cp.Minimize(cp.sum(plan) - spare[1]), [spare[0] == 0])
    problem.solve(solver=poslp.cvxpy.Poslp(ranges=False))
    assert problem.solver_stats.extra_stats.witness_names == ["variables()[1][1]"]
    with pytest.raises(ValueError, match=r"constraints\[1\]\[1\]"):
        cp.Problem(cp.Minimize(spare[0]), [spare >= 0, spare >= [0, np.inf]]).solve(solver=poslp.cvxpy.Poslp())
