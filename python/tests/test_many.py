import _thread
import threading

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.optimize import linprog

import poslp

RANDOM = np.random.default_rng(1)
A = RANDOM.uniform(0.1, 1, (6, 9))


def covering_optimum(matrix, cost, rhs):
    return linprog(cost, -matrix, -np.asarray(rhs)).fun


@pytest.mark.parametrize("backend", ["auto", "gpu"])
def test_a_table_of_costs_has_a_line_for_each_scenario(backend):
    costs, rhs = RANDOM.uniform(1, 2, (20, 9)), RANDOM.uniform(1, 2, 6)
    results = poslp.solve_many("covering", A, costs, rhs, backend=backend)
    assert [it.objective for it in results] == pytest.approx([covering_optimum(A, cost, rhs) for cost in costs])
    assert all(it.proven and it.backend == backend.replace("auto", "cpu") for it in results)


def test_a_list_of_matrices_may_differ_in_shape_and_status():
    matrices = [A, scipy.sparse.csr_array(A[:3, :4]), [[1, 1], [0, 0]]]
    costs = [np.ones(9), np.arange(1, 5), [1, 1]]
    results = poslp.solve_many("covering", matrices, costs)
    assert [it.status for it in results] == ["solved", "solved", "infeasible"]
    assert results[1].objective == pytest.approx(covering_optimum(A[:3, :4], costs[1], np.ones(3)))
    assert results[2].witness == ("row", 1)
    assert len(poslp.solve_many("game", np.stack([A, -A]))) == 2
    assert poslp.solve_many("packing", []) == []


def test_limits_of_mixed_rows_and_whole_numbers():
    results = poslp.solve_many(
        "mixed", [[2, 3]], [3, 4], at_least=1, at_most=[[7], [9], [1.5]], maximize=True, integer=True
    )
    assert [it.objective for it in results[:2]] == [10, 13] and results[2].is_refuted


def test_the_columns_of_a_frame_are_matched_by_name():
    matrix = pd.DataFrame({"oats": [1.0], "figs": [2.0]})
    results = poslp.solve_many("covering", matrix, pd.DataFrame({"figs": [1, 8], "oats": [3, 1]}))
    assert [list(it.primal) for it in results] == [[0, 0.5], [1, 0]]


def test_a_fault_names_its_problem():
    with pytest.raises(ValueError, match="cost has 2, rhs has 3"):
        poslp.solve_many("covering", A, np.ones((2, 9)), np.ones((3, 6)))
    with pytest.raises(ValueError, match=r"in problem 1: .*-1"):
        poslp.solve_many("covering", A, [np.ones(9), -np.ones(9)])
    with pytest.raises(ValueError, match=r"in problem 0: .*range of f64") as caught:
        poslp.solve_many("packing", [[1]], [[1e300], [2]], [[1e300], [3]])
    assert caught.value.result[0] is None and caught.value.result[1].objective == 6


def test_a_callback_counts_and_stops():
    counts = []
    poslp.solve_many("covering", A, np.ones((5, 9)), callback=lambda progress: counts.append(progress.finished))
    assert counts == sorted(counts) and counts[-1] == 5
    results = poslp.solve_many("covering", A, np.ones((5, 9)), threads=1, callback=lambda _: True)
    assert results[0].has_answer and results[-1].status == "interrupted" and not results[-1].has_answer


def test_ctrl_c_keeps_the_results():
    def press_once(_):
        if not pressed.is_set():
            pressed.set()
            threading.Thread(target=_thread.interrupt_main).start()

    pressed = threading.Event()
    with pytest.raises(KeyboardInterrupt) as caught:
        poslp.solve_many("packing", A, np.ones((4, 9)), method="paper", eps=1e-4, callback=press_once)
    assert [it.status for it in caught.value.result] == ["interrupted"] * 4
