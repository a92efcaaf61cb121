"""The options `vertex`, `ranges` and `max_memory`, wherever options are taken."""

import cvxpy as cp
import numpy as np
import pytest

import poslp

TRIANGLE, COSTS = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]), [2, 3, 4]
COST_RANGES, LIMIT_RANGES = [[1, 7], [2, 6], [1, 5]], [[0, 2]] * 3
MODEL = "Minimize\n 2 a + 3 b + 4 c\nSubject To\n ab: a + b >= 1\n bc: b + c >= 1\n ac: a + c >= 1\nEnd\n"


@pytest.fixture(params=["solve_covering", "solve_mixed", "solve_file", "Session", "Session.solve", "set_cover"])
def solve(request, tmp_path):
    """Solves the triangle's cover in fractions, with the options that it is given."""
    (tmp_path / "model.lp").write_text(MODEL)
    sets = [np.flatnonzero(column).tolist() for column in TRIANGLE.T]
    return {
        "solve_covering": lambda **options: poslp.solve_covering(TRIANGLE, COSTS, **options),
        "solve_mixed": lambda **options: poslp.solve_mixed(TRIANGLE, COSTS, 1, **options),
        "solve_file": lambda **options: poslp.solve_file(tmp_path / "model.lp", **options),
        "Session": lambda **options: poslp.Session("covering", TRIANGLE, COSTS, **options).solve(),
        "Session.solve": lambda **options: poslp.Session("covering", TRIANGLE, COSTS).solve(**options),
        "set_cover": lambda **options: poslp.set_cover(sets, COSTS, elements=range(3), integer=False, **options),
    }[request.param]


@pytest.mark.parametrize("vertex", [None, True])
def test_a_small_lp_ends_at_its_vertex(solve, vertex):
    result = solve(vertex=vertex, max_memory=2**32)
    assert result.is_vertex and result.ranges is None and not result.can_search_longer
    assert (result.primal.tolist(), result.dual.tolist()) == ([0.5] * 3, [0.5, 2.5, 1.5])


def test_the_vertex_can_be_declined(solve):
    result = solve(vertex=False)
    assert result.status == "solved" and not result.is_vertex
    with pytest.raises(ValueError, match="only the vertex of an LP has ranges"):
        solve(vertex=False, ranges=True)


def test_ranges(solve):
    ranges = solve(ranges=True).ranges
    assert (ranges.costs.tolist(), ranges.lower_limits.tolist()) == (COST_RANGES, LIMIT_RANGES)
    assert ranges.upper_limits.tolist() == [[1, np.inf]] * 3


def test_ranges_follow_a_session_s_edits():
    session = poslp.Session("covering", TRIANGLE, COSTS, ranges=True)
    session.solve()
    session.set_cost(0, 3)
    assert session.solve().ranges.costs.tolist() == [[1, 7], [1, 7], [0, 6]]


def test_ranges_by_name():
    sets, costs = {"a": {"x", "z"}, "b": {"x", "y"}, "c": {"y", "z"}}, {"a": 2, "b": 3, "c": 4}
    ranges = poslp.set_cover(sets, costs, integer=False, ranges=True).named_ranges
    assert ranges.costs == {"a": (1, 7), "b": (2, 6), "c": (1, 5)}
    assert ranges.lower_limits == dict.fromkeys("xyz", (0, 2))
    assert poslp.set_cover(sets, costs).named_ranges is None
    with pytest.raises(ValueError, match="only the vertex of an LP has ranges"):
        poslp.set_cover(sets, costs, ranges=True)


def test_ranges_in_linprog_and_cvxpy():
    report = poslp.linprog(COSTS, -TRIANGLE, [-1] * 3, options={"ranges": True, "max_memory": 2**32})
    assert report.is_vertex and report.ranges.costs.tolist() == COST_RANGES
    assert report.ranges.upper_limits.tolist() == [[-2, 0]] * 3
    assert not poslp.linprog(COSTS, -TRIANGLE, [-1] * 3, options={"vertex": False}).is_vertex
    x = cp.Variable(3, name="x", bounds=[0, None])
    problem = cp.Problem(cp.Minimize(COSTS @ x), [TRIANGLE @ x >= 1])
    problem.solve(solver=poslp.cvxpy.Poslp(), ranges=True)
    result = problem.solver_stats.extra_stats
    assert result.column_names == ["x[0]", "x[1]", "x[2]"] and result.ranges.costs.tolist() == COST_RANGES


def test_the_limit_on_memory_reaches_the_reader_and_the_solve(tmp_path):
    (tmp_path / "model.lp").write_text(MODEL)
    with pytest.raises(ValueError, match="memory"):
        poslp.solve_file(tmp_path / "model.lp", max_memory=1)
    with pytest.warns(UserWarning, match="not a vertex, since there is too little memory"):
        result = poslp.solve_covering(np.random.default_rng(0).random((100, 1000)), ranges=True, max_memory=2**20)
    assert result.status == "stalled" and result.has_answer and not result.is_vertex and result.ranges is None


def test_a_common_divisor_names_its_row():
    result = poslp.solve_mixed([[1, 1], [2, 4]], at_least=[1, 7], at_most=[9, 7], integer=True)
    assert result.is_refuted and not result.can_search_longer
    assert (result.witness, result.conflict) == (("divisor", 1), [])
    report = poslp.linprog([1, 1], [[1, 1]], [9], [[2, 4]], [7], integrality=1)
    assert (report.status, report.message) == (2, "No whole answer exists. See A_eq[0].")
    x = cp.Variable(2, integer=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [2 * x[0] + 4 * x[1] == 7, x >= 0])
    problem.solve(solver=poslp.cvxpy.Poslp())
    assert problem.status == "infeasible"


def test_only_a_search_that_was_cut_short_can_go_on(hard_cover):
    assert poslp.solve_covering(hard_cover, integer=True, effort=0).can_search_longer
    assert not poslp.solve_covering(TRIANGLE, integer=True).can_search_longer
