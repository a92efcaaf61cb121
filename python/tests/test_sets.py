"""The problems by their own names, against enumeration and SciPy."""

import itertools

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import poslp

CREWS = {"early": {"mon", "tue"}, "late": ["tue", "wed"], "split": ("mon", "wed"), "cover": {"wed"}}
WAGES = {"late": 3, "cover": 2, "early": 2, "split": 4, "spare": 9}


def subsets(names):
    return itertools.chain.from_iterable(itertools.combinations(names, size) for size in range(len(names) + 1))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("solve", "best", "counts"),
    [(poslp.set_cover, min, range(1, 9)), (poslp.set_packing, max, (0, 1)), (poslp.partitioning, min, (1,))],
)
def test_sets_equal_enumeration(solve, best, counts, seed):
    random = np.random.default_rng(seed)
    sets = {f"s{at}": set(np.flatnonzero(random.random(5) < 0.35).tolist()) for at in range(8)}
    cost = {name: int(random.integers(1, 9)) for name in reversed(sets)}

    def is_feasible(names):
        return all(sum(each in sets[name] for name in names) in counts for each in set().union(*sets.values()))

    result = solve(sets, cost)
    optimum = best((sum(map(cost.get, names)) for names in subsets(sets) if is_feasible(names)), default=None)
    if optimum is None:
        assert result.is_refuted and (result.chosen, result.amounts) == ([], {})
    else:
        assert is_feasible(result.chosen) and sum(map(cost.get, result.chosen)) == result.objective == optimum


@pytest.mark.parametrize("seed", range(6))
def test_hitting_and_independent_sets_equal_enumeration(seed):
    random = np.random.default_rng(seed)
    weight = {name: int(random.integers(1, 9)) for name in "abcdefgh"}
    pairs = [pair for pair in itertools.combinations(weight, 2) if random.random() < 0.25]
    free = (names for names in subsets(weight) if not any(set(pair) <= set(names) for pair in pairs))
    optimum = max(sum(map(weight.get, names)) for names in free)
    neighbours = {one: [other for other in weight if {one, other} in map(set, pairs)] for one in weight}
    for graph in (pairs, neighbours):
        result = poslp.independent_set(graph, weight)
        assert sum(map(weight.get, result.chosen)) == result.objective == optimum
        assert not any(set(pair) <= set(result.chosen) for pair in pairs)
    hit = poslp.hitting_set(pairs, weight)
    assert hit.objective == sum(weight.values()) - optimum and all(set(pair) & set(hit.chosen) for pair in pairs)


def test_the_answer_is_read_by_name():
    whole = poslp.set_cover(CREWS, WAGES)
    assert (whole.chosen, whole.objective, whole.uncovered) == (["early", "cover"], 4, [])
    assert whole.amounts == {"early": 1, "late": 0, "split": 0, "cover": 1}
    assert poslp.set_cover(list(CREWS.values()), [2, 3, 4, 2]).chosen == [0, 3]
    assert poslp.set_cover(CREWS, WAGES, elements=["wed"]).chosen == ["cover"]
    relaxed = poslp.set_cover(
        {name: CREWS[name] for name in ("early", "late", "split")}, WAGES, integer=False, eps=1e-6
    )
    assert relaxed.amounts == pytest.approx({"early": 0.5, "late": 0.5, "split": 0.5}, abs=1e-3)
    assert relaxed.prices == pytest.approx({"mon": 1.5, "tue": 0.5, "wed": 2.5}, abs=1e-3)


def test_what_cannot_be_covered_is_named():
    result = poslp.set_cover(CREWS, elements=["sun", "mon", "sat"])
    assert (result.status, result.uncovered, result.chosen) == ("infeasible", ["sun", "sat"], [])
    assert poslp.hitting_set({"full": [1], "void": []}).uncovered == ["void"]
    assert poslp.assignment({"ann": {"cook": 1, "wash": 2}, "bob": {}}).uncovered == [("row", "bob")]


def test_a_set_or_vertex_that_nothing_limits_is_taken_once():
    assert poslp.set_packing([[], [1], [1]], [5, 1, 2]).amounts == {0: 1, 1: 0, 2: 1}
    assert poslp.partitioning([[], [1]], [-5, -1]).objective == -6
    assert poslp.independent_set([], vertices=["a", "b"]).chosen == ["a", "b"]
    assert poslp.set_cover([]).objective == poslp.assignment({}).objective == 0


def test_repeats_are_announced_and_a_loop_bars_its_vertex():
    with pytest.warns(UserWarning, match="set 0 lists a member twice"):
        assert poslp.set_cover([[2, 2, 0]]).objective == pytest.approx(1)
    assert poslp.independent_set([("a", "b"), ("b", "a"), ("c", "c")]).objective == 1


@pytest.mark.parametrize("kind", [bool, int, float])
def test_rows_of_ticks_are_not_sets(kind):
    ticks = np.array([[1, 1, 0], [0, 1, 1]], dtype=kind)
    for sets in (ticks, ticks.tolist()):
        with pytest.raises(TypeError, match="holds ticks"):
            poslp.set_cover(sets)


@pytest.mark.parametrize("shape", [(1, 1), (6, 6), (4, 9), (9, 4)])
@pytest.mark.parametrize("maximize", [False, True])
def test_assignments_equal_scipy(shape, maximize):
    random = np.random.default_rng(shape)
    allowed = (random.random(shape) < 0.7) | np.eye(*shape, dtype=bool)
    table = np.where(allowed, random.integers(-5, 9, shape), -np.inf if maximize else np.inf)
    optimum = table[scipy.optimize.linear_sum_assignment(table, maximize)].sum()
    pairs = {(row, col): table[row, col] for row, col in np.argwhere(allowed).tolist()}
    forms = [
        table,
        np.where(allowed, table, np.nan),
        np.where(allowed, table, None).tolist(),
        np.ma.masked_invalid(table),
        sp.coo_array((table[allowed], np.nonzero(allowed)), shape),
        pairs,
        {row: {col: cost for (at, col), cost in pairs.items() if at == row} for row in range(shape[0])},
    ]
    for costs in forms:
        result = poslp.assignment(costs, maximize=maximize)
        assert result.status == "solved" and sum(map(pairs.get, result.chosen)) == result.objective == optimum
        assert [len(set(side)) for side in zip(*result.chosen, strict=True)] == [min(shape)] * 2


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: poslp.set_cover({"a": "mon"}), TypeError, "set 'a' is 'mon'"),
        (lambda: poslp.set_cover({"a": {"mon": 2}}), TypeError, "only the members"),
        (lambda: poslp.set_cover(sp.eye(2)), TypeError, "solve_covering"),
        (lambda: poslp.set_cover(CREWS, {"early": 1}), ValueError, "no value for 'late'"),
        (lambda: poslp.set_cover(CREWS, WAGES | {"late": -1}), ValueError, "cost of 'late' is -1"),
        (lambda: poslp.set_packing(CREWS, [1, 2]), ValueError, "profit has 2 values"),
        (lambda: poslp.hitting_set([[1, 0]], [3, 4]), TypeError, "dict with a value for each element"),
        (lambda: poslp.independent_set([(1, 2, 3)]), ValueError, "two ends"),
        (lambda: poslp.assignment({"ann": 3}), TypeError, "dict of dicts"),
        (lambda: poslp.assignment({"ann": {"cook": 3, "Capacity": 2}}), ValueError, "'Capacity' holds no costs"),
        (lambda: poslp.assignment([[1, 2], [3]]), ValueError, "regular"),
        (lambda: poslp.assignment([[1, -np.inf]]), ValueError, r"cost of \(0, 1\) is -inf"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
