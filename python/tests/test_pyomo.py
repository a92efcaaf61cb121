"""The command as Pyomo's solver, against HiGHS. `scripts/test-python` puts it on PATH."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError

import poslp


def solve(model, solver="poslp-gpu", **keywords):
    results = pyo.SolverFactory(solver).solve(model, load_solutions=False, **keywords)
    if results.solver.termination_condition in ("optimal", "maxIterations"):
        model.solutions.load_from(results)
    return results.solver


def transport(sense=pyo.minimize, scarcity=1.0):
    random, model = np.random.default_rng(1), pyo.ConcreteModel()
    cost, supply, demand = random.uniform(1, 9, (4, 6)), random.uniform(30, 40, 4), random.uniform(15, 25, 6)
    model.ship = pyo.Var(range(4), range(6), bounds=(0, 18))
    total = sum(cost[pair] * model.ship[pair] for pair in model.ship) + 100
    model.cost = pyo.Objective(expr=total if sense == pyo.minimize else -total, sense=sense)
    model.supply = pyo.Constraint(range(4), rule=lambda m, at: sum(m.ship[at, :]) <= supply[at] / scarcity)
    model.demand = pyo.Constraint(range(6), rule=lambda m, at: sum(m.ship[:, at]) == demand[at])
    model.balance = pyo.Constraint(expr=(-1, model.ship[0, 0] - model.ship[1, 1], 1))
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def roster():
    random, model = np.random.default_rng(2), pyo.ConcreteModel()
    wage, need = random.uniform(8, 12, (5, 7)), [3, 2, 4, 3, 5, 4, 2]
    model.works = pyo.Var(range(5), range(7), within=pyo.Binary)
    model.temps = pyo.Var(range(7), within=pyo.NonNegativeIntegers)
    model.overtime = pyo.Var(range(5), bounds=(0, 1.5))
    model.cost = pyo.Objective(
        expr=sum(wage[pair] * model.works[pair] for pair in model.works)
        + sum((20 + day / 7) * model.temps[day] for day in range(7))
        + sum((3 + nurse / 5) * model.overtime[nurse] for nurse in range(5))
    )
    model.staffed = pyo.Constraint(range(7), rule=lambda m, day: sum(m.works[:, day]) + m.temps[day] >= need[day])
    model.rested = pyo.Constraint(range(5), rule=lambda m, nurse: sum(m.works[nurse, :]) <= 2.5 + m.overtime[nurse])
    return model


def values(model):
    return [variable.value for variable in model.component_data_objects(pyo.Var)]


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_transport_has_the_values_and_the_duals_of_highs(sense):
    ours, theirs = transport(sense), transport(sense)
    assert solve(ours).termination_condition == solve(theirs, "appsi_highs").termination_condition == "optimal"
    assert values(ours) == pytest.approx(values(theirs), abs=1e-9)
    for suffix, kind in (("dual", pyo.Constraint), ("rc", pyo.Var)):
        mine, expected = ([getattr(m, suffix)[each] for each in m.component_data_objects(kind)] for m in (ours, theirs))
        assert mine == pytest.approx(expected, abs=1e-9) and any(expected)


def test_a_roster_has_the_whole_values_of_highs():
    ours, theirs = roster(), roster()
    exact = {"options": {"mip_rel_gap": 0}}
    assert solve(theirs, "appsi_highs", **exact).termination_condition == "optimal"
    assert solve(ours, **exact).termination_condition == "optimal"
    assert values(ours) == pytest.approx(values(theirs), abs=1e-6) and any(ours.temps[:].value)
    solve(ours, options={"relax": True, "time_limit": 30})
    assert pyo.value(ours.cost) <= pyo.value(theirs.cost)


def test_an_infeasible_model_names_its_constraints():
    outcome = solve(transport(scarcity=2), symbolic_solver_labels=True)
    assert outcome.termination_condition == solve(transport(scarcity=2), "appsi_highs").termination_condition
    assert outcome.termination_condition == "infeasible" and "supply[" in outcome.message


def test_an_unbounded_model_and_a_limit():
    model = transport(pyo.maximize)
    model.gift = pyo.Var()
    model.cost.expr += model.gift
    assert solve(model).termination_condition == "unbounded"
    outcome = solve(transport(), options={"max_iterations": 0, "vertex": 0})
    assert (outcome.termination_condition, outcome.id) == ("maxIterations", 473)


def test_a_search_that_ends_at_its_time_limit_says_so():
    weights, model = np.random.default_rng(2).integers(1, 1000, (20, 200)), pyo.ConcreteModel()
    model.take = pyo.Var(range(200), domain=pyo.Binary)
    loads = [sum(int(weight) * model.take[at] for at, weight in enumerate(row)) for row in weights]
    model.room = pyo.Constraint(range(20), rule=lambda _, row: loads[row] <= weights[row].sum() / 2)
    model.worth = pyo.Objective(expr=sum(loads) + 4000 * sum(model.take[:]), sense=pyo.maximize)
    outcome = solve(model, options={"time_limit": 2, "eps": 1e-9})
    assert outcome.id == 402 and "time limit, feasible solution" in outcome.message


@pytest.mark.parametrize("what", ["constraint 'curve'", "special ordered sets"])
def test_what_is_not_linear_is_refused_by_name(what, caplog):
    model = transport()
    if "curve" in what:
        model.curve = pyo.Constraint(expr=model.ship[0, 0] ** 2 <= 4)
    else:
        model.one = pyo.SOSConstraint(var=model.ship, sos=1)
    with pytest.raises(ApplicationError):
        solve(model, symbolic_solver_labels=True)
    assert what in caplog.text


def test_a_file_that_pyomo_wrote_is_read_with_its_names(tmp_path):
    model = transport()
    model.write(str(tmp_path / "model.nl"), io_options={"symbolic_solver_labels": True})
    result = poslp.solve_file(tmp_path / "model.nl")
    solve(model)
    assert result.objective == pytest.approx(pyo.value(model.cost)) and "ship[0,0]" in result.column_names
