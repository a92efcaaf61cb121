"""Models in PuLP, whether version 3 or 4 is installed."""

import numpy as np
import pulp
import pytest
import scipy.sparse

import poslp

EPS = 1e-3
IS_PULP_4 = pulp.__version__.startswith("4")


def solve(problem, **options):
    """Why the solve stopped, in the words of the installed version, and whether it has a feasible answer."""
    outcome = problem.solve(poslp.pulp.Poslp(**options))
    if IS_PULP_4:
        return outcome.status.name, outcome.has_solution
    assert outcome == problem.status
    return pulp.LpStatus[outcome], problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)


def pulp_model(matrix, cost, sign=1, **variable):
    problem = pulp.LpProblem("model", sign)
    x = [problem.add_variable(f"x_{col:03}", 0, **variable) for col in range(len(cost))]
    problem += pulp.lpDot(list(cost), x)
    for number, row in enumerate(matrix.toarray()):
        total = pulp.lpSum(x[col] for col in np.flatnonzero(row))
        problem += total >= 1 if sign == 1 else total <= 1, f"r_{number:03}"
    return problem, x


def test_pulp_agrees_with_highs(model, assert_optimal):
    problem, x = pulp_model(*model[:3])
    assert solve(problem) == ("Optimal", True)
    assert pulp.value(problem.objective) == pytest.approx(model[3], rel=EPS)
    assert_optimal(np.array([each.varValue for each in x]), np.array([row.pi for row in problem.constraints()]))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("sign", [1, -1])
def test_pulp_duals_are_signed_as_by_its_default_solver(sign):
    problem = pulp.LpProblem("model", sign)
    x, y, z = problem.add_variable("x", 0, 1), problem.add_variable("y", 0), problem.add_variable("z", 0)
    problem += sign * (x + 5 * y + 9 * z)
    for row in (-x - y - z <= -3, y + z >= 1, 2 * z >= 1):
        problem += row

    def answer(solver):
        problem.solve(solver)
        rows = [(row.pi, row.slack) for row in problem.constraints()]
        return np.array([(each.varValue, each.dj) for each in (x, y, z)] + rows)

    # By CBC, which only PuLP 3 brings along.
    expected = np.array([(1, -4 * sign), (1.5, 0), (0.5, 0), (-5 * sign, 0), (0, -1), (2 * sign, 0)])
    assert answer(poslp.pulp.Poslp(gapRel=1e-6)) == pytest.approx(expected, abs=1e-3)
    assert IS_PULP_4 or answer(pulp.PULP_CBC_CMD(msg=False)) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:PuLP 4 negates")
@pytest.mark.parametrize("writer", ["writeMPS", "writeLP"])
def test_files_written_by_pulp(model, writer, tmp_path):
    problem, x = pulp_model(*model[:3], cat=pulp.LpBinary)
    getattr(problem, writer)(str(tmp_path / "model"))
    result = poslp.solve_file(tmp_path / "model", integer=False)
    assert result.objective == pytest.approx(model[3], rel=EPS)
    assert result.column_names[: len(x)] == [each.name for each in x]


@pytest.mark.filterwarnings("ignore:.*read as names")
@pytest.mark.parametrize("names", [("hub-1", "hub-2", "hub-3"), ("1st", "2nd", "3rd"), ("1_a", "2_a", "a:b")])
def test_odd_names_in_files_written_by_pulp(names, tmp_path):
    problem = pulp.LpProblem("names")
    x = [problem.add_variable(name, 0) for name in names]
    problem += pulp.lpSum(x)
    for at in range(3):
        problem += x[at] + x[at - 1] >= 1
    problem.writeLP(str(tmp_path / "model"))
    result = poslp.solve_file(tmp_path / "model")
    assert result.objective == pytest.approx(1.5, rel=EPS) and set(result.column_names) == {each.name for each in x}


def test_pulp_without_an_answer_or_an_objective():
    problem = pulp.LpProblem("model")
    x, y = problem.add_variable("x", cat=pulp.LpBinary), problem.add_variable("y", 0, 1)
    problem.add_variable("unused")
    problem += x + y >= 1.5
    assert solve(problem) == ("Optimal", True)
    assert x.varValue == 1 and x.varValue + y.varValue >= 1.5
    problem += x + y >= 3
    assert solve(problem, mip=False) == ("Infeasible", False) and x.varValue is None
    problem += x - y >= 0, "order"
    assert solve(problem) == ("Infeasible", False)
    assert solve(problem, mip=False) == ("Infeasible", False)


def test_pulp_solves_a_stock_balance():
    problem = pulp.LpProblem("stock")
    made, kept = ([problem.add_variable(f"{name}_{month}", 0, 6) for month in range(3)] for name in ("made", "kept"))
    problem += pulp.lpDot([1, 3, 2], made) + 0.5 * pulp.lpSum(kept)
    for month, demand in enumerate([2, 5, 4]):
        problem += made[month] + (kept[month - 1] if month else 0) - kept[month] == demand
    assert solve(problem) == ("Optimal", True)
    assert [each.varValue for each in made] == pytest.approx([6, 1, 4], abs=1e-6)
    assert [row.pi for row in problem.constraints()] == pytest.approx([2.5, 3, 2], abs=1e-6)


def test_pulp_gives_ranges_with_their_names():
    problem, solver = pulp.LpProblem("workshop", pulp.LpMaximize), poslp.pulp.Poslp(ranges=True, max_memory=2**30)
    chairs, tables = problem.add_variable("chairs", 0), problem.add_variable("tables", 0, 2)
    problem += 2 * chairs + 9 * tables
    problem += chairs + 3 * tables <= 12, "wood"
    problem.solve(solver)
    result = solver.result
    assert result.is_vertex and (chairs.varValue, tables.varValue) == (6, 2)
    costs = dict(zip(result.column_names, result.ranges.costs.tolist(), strict=True))
    assert costs == {"chairs": [0, 3], "tables": [6, np.inf]}
    assert (result.row_names, result.ranges.upper_limits.tolist()) == (["wood"], [[6, np.inf]])


def test_pulp_unbounded_and_stopped_early(cover):
    problem = pulp.LpProblem("model", pulp.LpMaximize)
    problem += problem.add_variable("x", 0)
    assert solve(problem) == ("Unbounded", False)
    problem, _ = pulp_model(*cover)
    assert solve(problem, gapRel=1e-9, max_iterations=1) == ("IterationLimit" if IS_PULP_4 else "Optimal", True)
    assert problem.valid(1e-12)


def test_pulp_with_whole_numbers(hard_cover):
    problem, _ = pulp_model(scipy.sparse.csr_array(1 - np.eye(3)), np.ones(3), cat=pulp.LpBinary)
    assert (solve(problem, warmStart=True, gapRel=0), problem.objective.value()) == (("Optimal", True), 2)
    solve(problem, mip=False)
    assert problem.objective.value() == pytest.approx(1.5, rel=EPS)
    problem, _ = pulp_model(hard_cover, np.ones(400), cat=pulp.LpBinary)
    assert solve(problem, effort=0) == ("Stopped" if IS_PULP_4 else "Optimal", True) and problem.valid()
    assert IS_PULP_4 or problem.sol_status == pulp.LpSolutionIntegerFeasible


def test_pulp_takes_the_options_of_its_own_solvers(hard_cover, tmp_path):
    problem, _ = pulp_model(hard_cover, np.ones(400), cat=pulp.LpBinary)
    with pytest.warns(UserWarning, match="ignores the option 'maxNodes'"):
        outcome = solve(problem, gapAbs=30, logPath=tmp_path / "log", threads=1, maxMemory=500, maxNodes=9)
    assert outcome == ("Optimal", True) and (IS_PULP_4 or problem.sol_status == pulp.LpSolutionOptimal)
    assert (tmp_path / "log").read_text().endswith("solved\n")


def test_pulp_names_the_users_own_constraints(capsys):
    problem, solver = pulp.LpProblem("model"), poslp.pulp.Poslp(msg=True)
    x, y = problem.add_variable("x", 0), problem.add_variable("y", 0)
    problem += x + 2 * y >= 3
    problem += x + 2 * y <= 2, "cap"
    problem.solve(solver)
    assert sorted(name.replace(".0", "") for name in solver.result.witness_names) == ["cap", "x + 2*y >= 3"]
    assert "cap" in capsys.readouterr().err


def test_pulp_takes_zeros_and_names_caps_on_single_variables():
    problem, solver = pulp.LpProblem("model"), poslp.pulp.Poslp(gapRel=0, gapAbs=0, threads=0)
    x, y = problem.add_variable("x", 0), problem.add_variable("y", 0)
    problem += x + y
    for constraint in [(x + y >= 3, "need"), (x <= 1, "capx"), (y <= 1, "capy")]:
        problem += constraint
    problem.solve(solver)
    assert sorted(solver.result.witness_names) == ["capx", "capy", "need"]


@pytest.mark.parametrize("sign", [1, -1])
def test_pulp_is_given_the_proven_bound(cover, matching, sign):
    problem, solver = pulp_model(*(cover if sign == 1 else matching), sign)[0], poslp.pulp.Poslp()
    outcome, result = problem.solve(solver), solver.result
    assert result.objective == pytest.approx(problem.objective.value())
    assert not IS_PULP_4 or outcome.best_bound == (result.lower_bound if sign == 1 else result.upper_bound)
