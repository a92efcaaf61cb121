"""Whole numbers, from matrices and through the modelling tools."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import poslp

TRIANGLE = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])


@pytest.mark.parametrize("shape", [(1, 1), (7, 7), (50, 50), (60, 200), (300, 300), (800, 800)])
@pytest.mark.parametrize("costs", ["many ties", "no ties", "products", "reals"])
def test_assignments_equal_scipy(shape, costs):
    (rows, cols), random = shape, np.random.default_rng(shape)
    table = {
        "many ties": lambda: random.integers(0, 4, shape) + random.integers(0, 3, cols),
        "no ties": lambda: random.permutation(rows * cols).reshape(shape) * 1000 - 5,
        "products": lambda: np.outer(np.arange(rows), np.arange(cols)),
        "reals": lambda: random.random(shape),
    }[costs]()
    matrix = sp.vstack([sp.kron(sp.eye(rows), np.ones((1, cols))), sp.kron(np.ones((1, rows)), sp.eye(cols))]).tocsr()
    at_least = np.r_[np.ones(rows), np.full(cols, -np.inf if rows < cols else 1)]
    for maximize in (False, True):
        result = poslp.solve_mixed(matrix, table.ravel(), at_least, 1, maximize=maximize, integer=True, eps=1e-9)
        best = table[scipy.optimize.linear_sum_assignment(table, maximize)].sum()
        assert result.status == "solved" and set(result.primal) <= {0, 1} and result.primal.sum() == rows
        assert (matrix @ result.primal).max() == 1
        assert table.ravel() @ result.primal == (pytest.approx(best, rel=1e-13) if costs == "reals" else best)


def test_options_of_the_search(hard_cover):
    assert poslp.solve_covering(TRIANGLE, integer=True).objective == 2
    assert poslp.solve_packing(2 * np.eye(2), rhs=3, integer=[True, False]).primal.tolist() == [1, 1.5]
    assert poslp.Session("packing", 2 * np.eye(2), rhs=3, integer=[False, True]).solve().primal.tolist() == [1.5, 1]
    first, again = (poslp.solve_covering(hard_cover, integer=True, seed=5, effort=0.05) for _ in range(2))
    assert first.status == "feasible" and first.has_answer and (first.primal == again.primal).all()
    none = poslp.solve_partitioning(TRIANGLE)
    assert none.is_refuted and not none.has_answer and none.primal.size == 0


def test_discrete_problems_are_whole_unless_relaxed(tmp_path):
    sets, graph, model = [{0, 1}, {1, 2}, {0, 2}], 1 - np.eye(3), tmp_path / "m.lp"
    model.write_text("min\n a + b + c\nst\n a + b >= 1\n b + c >= 1\n a + c >= 1\nbinary\n a b c\nend\n")
    for solve, given, whole in [
        (poslp.set_cover, sets, 2),
        (poslp.set_packing, sets, 1),
        (poslp.hitting_set, sets, 2),
        (poslp.independent_set, sets, 1),
        (poslp.partitioning, [*sets, {0}, {1}, {2}], 2),
        (poslp.solve_partitioning, np.c_[TRIANGLE, np.eye(3)], 2),
        (poslp.solve_matching, graph, 1),
        (poslp.solve_vertex_cover, graph, 2),
        (poslp.solve_file, model, 2),
    ]:
        assert solve(given).objective == solve(given, integer=None).objective == whole
        assert solve(given, integer=False).objective == pytest.approx(1.5, rel=2e-3)
    assert poslp.solve_covering(TRIANGLE).objective == pytest.approx(1.5, rel=2e-3)
    session = poslp.Session("partitioning", TRIANGLE)
    assert session.solve().is_refuted and session.solve(integer=False).status == "solved"


def test_a_mask_without_a_mark_makes_nothing_whole():
    halves = [
        poslp.solve_partitioning(TRIANGLE, integer=[0, 0, 0]).primal,
        poslp.Session("covering", TRIANGLE, integer=[0, 0, 0]).solve(integer=True).primal,
        poslp.linprog([1, 1, 1], -TRIANGLE, [-1, -1, -1], integrality=[0, 0, 0], options={"integer": True}).x,
    ]
    assert np.array(halves) == pytest.approx(0.5, abs=1e-2)
    assert poslp.linprog([1, 1, 1], -TRIANGLE, [-1, -1, -1], options={"integer": True}).fun == 2


def test_a_refusal_names_the_keyword_for_the_lp():
    with pytest.raises(ValueError, match=r"method paper.*integer=False"):
        poslp.set_cover([{0}], method="paper")


def test_rows_of_both_signs_take_whole_numbers():
    assert poslp.solve_partitioning([[2, -3, 1], [1, 1, -1]]).primal.tolist() == [2, 2, 3]
    assert poslp.linprog([1, 1], [[2, -3], [-1, -1]], [-1, -1], integrality=1).x.tolist() == [0, 1]


def test_linprog(hard_cover):
    triangle = {"c": [1, 1, 1], "A_ub": -TRIANGLE, "b_ub": [-1, -1, -1], "integrality": 1}
    whole, relaxed = poslp.linprog(**triangle), poslp.linprog(**triangle, options={"integer": False})
    assert (whole.success, whole.fun, sorted(whole.x)) == (True, 2, [0, 1, 1])
    assert poslp.linprog(**triangle, options={"mip_rel_gap": 0}).success
    assert relaxed.fun == pytest.approx(1.5, rel=1e-3)
    none = poslp.linprog([1, 1, 1], A_eq=TRIANGLE, b_eq=[1, 1, 1], integrality=1)
    assert (none.status, none.x) == (2, None)
    open_gap = poslp.linprog(np.ones(400), -hard_cover, -np.ones(150), integrality=1, options={"effort": 0})
    assert (open_gap.status, open_gap.success) == (1, False) and (hard_cover @ open_gap.x).min() >= 1


def test_cvxpy(hard_cover):
    x, spare = cp.Variable(3, boolean=True), cp.Variable(nonneg=True)
    cover = TRIANGLE @ x >= 1
    problem = cp.Problem(cp.Minimize(cp.sum(x) + spare), [cover, 2 * spare >= 1])
    assert problem.solve(solver=poslp.cvxpy.Poslp()) == pytest.approx(2.5) and problem.status == cp.OPTIMAL
    assert sorted(x.value) == [0, 1, 1]

    with pytest.raises(ValueError, match="solve_relaxation"):
        problem.solve(solver=poslp.cvxpy.Poslp(integer=False))
    assert poslp.cvxpy.solve_relaxation(problem, eps=1e-6).value == pytest.approx(2, rel=1e-5)
    assert x.value == pytest.approx(0.5, abs=1e-3) and cover.dual_value == pytest.approx(0.5, abs=1e-3)

    assert cp.Problem(cp.Minimize(cp.sum(x)), [TRIANGLE @ x == 1]).solve(solver=poslp.cvxpy.Poslp()) == np.inf
    sets = cp.Variable(400, boolean=True)
    open_gap = cp.Problem(cp.Minimize(cp.sum(sets)), [hard_cover @ sets >= 1])
    with pytest.warns(UserWarning, match="inaccurate"):
        open_gap.solve(solver=poslp.cvxpy.Poslp(effort=0))
    assert open_gap.status == cp.OPTIMAL_INACCURATE and (hard_cover @ sets.value).min() >= 1
