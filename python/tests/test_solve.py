import multiprocessing
import signal
import subprocess
import sys
import threading
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.optimize
import scipy.sparse as sp

import poslp

# max 3a + 2b with a + b <= 4 and a + 3b <= 6: 12, at (4, 0) with prices (3, 0).
SMALL, COST, RHS = np.array([[1, 1], [1, 3]]), [3, 2], [4, 6]
TRIANGLE_AND_TAIL = np.array([[0, 1, 1, 0], [0, 0, 5, 0], [0, 0, 0, 2], [0, 0, 0, 0]])
# A solve that only a limit or an interruption ends.
ENDLESS = {"method": "paper", "eps": 1e-4, "backend": "cpu"}


def assert_brackets(result, optimum):
    assert result.status == "solved" and result.gap <= 1e-3
    assert result.lower_bound - 1e-9 <= optimum <= result.upper_bound + 1e-9


@pytest.mark.parametrize("backend", ["cpu", "gpu", "reference"])
def test_covering_and_its_dual_packing_are_certified(cover, backend):
    matrix, cost = cover
    optimum = scipy.optimize.linprog(cost, -matrix, -np.ones(40)).fun
    result = poslp.solve_covering(matrix, cost, backend=backend, vertex=False)
    assert_brackets(result, optimum)
    assert result.backend == backend
    assert (matrix @ result.primal >= 1).all() and (matrix.T @ result.dual <= cost).all()
    assert result.objective == pytest.approx(cost @ result.primal)
    assert result.lower_bound == pytest.approx(result.dual.sum())
    assert_brackets(poslp.solve_packing(matrix.T, rhs=cost, backend=backend, vertex=False), optimum)


@pytest.mark.parametrize("dtype", [*"bhilBHILefdg", ">f8", ">i4", object])
def test_every_real_dtype(dtype):
    assert_brackets(poslp.solve_packing(SMALL.astype(dtype), np.array(COST, dtype), np.array(RHS, dtype)), 12)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("family", ["matrix", "array"])
@pytest.mark.parametrize("dtype", [bool, np.int8, np.float32])
def test_every_sparse_format(layout, family, dtype):
    matrix = getattr(sp, f"{layout}_{family}")(np.array([[1, 1, 0], [0, 1, 1]], dtype))
    assert_brackets(poslp.solve_packing(matrix, [1, 3, 1], [1, 2]), 4)


@pytest.mark.parametrize("index", [np.int16, np.int32, np.int64, np.uint32])
def test_unsorted_repeated_and_zero_entries_are_left_as_they_are(index):
    matrix = sp.csr_matrix(([1.0, 1, 2, 1, 1, 0], [1, 0, 1, 0, 1, 0], [0, 2, 6]))
    matrix.indices, matrix.indptr = matrix.indices.astype(index), matrix.indptr.astype(index)
    assert_brackets(poslp.solve_packing(matrix, [1, 4], RHS), 8)
    assert matrix.indices.tolist() == [1, 0, 1, 0, 1, 0]


def test_vectors_of_any_shape_and_bounds():
    strided = np.array([3.0, 0, 2, 0])[::2]
    assert_brackets(poslp.solve_packing(np.asfortranarray(SMALL), strided, sp.csr_matrix([[4], [6]])), 12)
    assert_brackets(poslp.solve_packing(SMALL.tolist(), COST, RHS, upper=[3, np.inf]), 11)
    assert_brackets(poslp.solve_covering([[1, 1]], [1, 5], 3, upper=[1, 9], lower=0.5), 11)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64, bool])
def test_python_makes_no_copy_of_a_sorted_matrix(dtype):
    matrix = sp.csc_array(np.ones((500, 500), dtype))
    tracemalloc.start()
    poslp.solve_covering(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.nnz / 2


def test_graphs_and_games():
    result = poslp.solve_matching(TRIANGLE_AND_TAIL)
    assert_brackets(result, 2)
    assert result.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]
    assert_brackets(poslp.solve_matching(TRIANGLE_AND_TAIL, weighted=True, integer=False), 5)
    assert_brackets(poslp.solve_vertex_cover(TRIANGLE_AND_TAIL), 2)
    assert_brackets(poslp.solve_dominating_set(TRIANGLE_AND_TAIL, [1, 1, 3, 1]), 2)
    assert_brackets(poslp.solve_game([[3, -1], [-1, 1]]), 1 / 3)


def test_files(tmp_path):
    scipy.io.mmwrite(tmp_path / "a.mtx", sp.coo_matrix(-SMALL))
    scipy.io.mmwrite(tmp_path / "b.mtx", np.array([RHS]).T)
    assert_brackets(poslp.solve_file(tmp_path / "a.mtx", problem="covering", rhs=tmp_path / "b.mtx", abs=True), 4)
    (tmp_path / "m.lp").write_text("min\n x + 5 y\nst\n need: x + y >= 3\n stock: x <= 1\nend\n")
    with pytest.warns(UserWarning, match="marks no variable") as caught:
        poslp.solve_file(tmp_path / "m.lp", integer=True)
    result = poslp.solve_file(str(tmp_path / "m.lp"), eps=1e-5)
    assert caught[0].filename == __file__
    assert (result.row_names, result.column_names) == (["need", "stock"], ["x", "y"])
    assert result.dual == pytest.approx([5, 4], abs=1e-2)
    with pytest.raises(ValueError, match=r"absent\.mtx"):
        poslp.solve_file(tmp_path / "absent.mtx")


def test_problems_without_an_optimum_name_their_witness():
    result = poslp.solve_covering([[1, 1], [0, 0]])
    assert (result.status, result.witness, result.primal.size) == ("infeasible", ("row", 1), 0)
    assert poslp.solve_packing([[0, 1]]).witness == ("column", 0)


def test_a_warm_start_saves_iterations(cover):
    cold = poslp.solve_covering(*cover, eps=1e-4, vertex=False)
    warm = poslp.solve_covering(*cover, start_primal=cold.primal, start_dual=cold.dual, vertex=False)
    assert warm.status == "solved" and warm.iterations < cold.iterations


def corrupt(part, at, value):
    matrix = sp.csr_matrix(SMALL)
    getattr(matrix, part)[at] = value
    return matrix


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"A": [[1, -2]]}, ValueError, "row 0, column 1 holds -2"),
        ({"A": [[np.nan]]}, ValueError, "finite"),
        ({"A": [1, 2]}, ValueError, "two dimensions"),
        ({"A": [[1, 2], [1]]}, ValueError, "not a regular array"),
        ({"A": corrupt("indices", 1, 7)}, ValueError, "indices"),
        ({"A": corrupt("indices", 0, -1)}, ValueError, "indices"),
        ({"A": corrupt("indptr", 1, -1)}, ValueError, "indptr|index pointer"),
        ({"A": SMALL * 1j}, TypeError, "complex"),
        ({"A": sp.csr_matrix(SMALL * 1j)}, TypeError, "complex"),
        ({"A": "a.mtx"}, TypeError, "real numbers"),
        ({"A": None}, TypeError, "real numbers"),
        ({"cost": [1, 2, 3]}, ValueError, "cost has 3 values"),
        ({"cost": SMALL}, ValueError, "must be a vector"),
        ({"rhs": [1, -1]}, ValueError, "right-hand side of row 1"),
        ({"start_dual": [1, np.nan]}, ValueError, "NaN"),
        ({"eps": 0}, ValueError, "eps is 0"),
        ({"eps": "small"}, TypeError, "eps is 'small'"),
        ({"threads": -1}, ValueError, "threads is -1"),
        ({"max_iterations": 1.5}, ValueError, "whole number"),
        ({"time_limit": np.nan}, ValueError, "time_limit"),
        ({"backend": "tpu"}, ValueError, "unknown backend 'tpu'"),
        ({"epsilon": 1}, TypeError, "unknown option 'epsilon'"),
        ({"presolve": "no"}, TypeError, "presolve is 'no'"),
        ({"callback": 3}, TypeError, "callable"),
    ],
)
def test_bad_input_names_its_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        poslp.solve_packing(**{"A": SMALL, **arguments})


def test_limits_keep_a_feasible_answer(cover):
    for limit, status in (({"max_iterations": 1e2}, "iteration_limit"), ({"time_limit": 0.05}, "time_limit")):
        result = poslp.solve_covering(*cover, **ENDLESS, **limit)
        assert result.status == status and (cover[0] @ result.primal >= 1).all()


def test_a_callback_runs_on_the_calling_thread_and_can_stop_the_solve(cover, capsys):
    seen = []

    def stop(progress):
        seen.append((threading.get_ident(), progress.lower_bound <= progress.upper_bound))
        return len(seen) == 2

    assert poslp.solve_covering(*cover, **ENDLESS, callback=stop, progress=True).status == "interrupted"
    assert seen == [(threading.get_ident(), True)] * 2
    assert capsys.readouterr().err.endswith("interrupted\n")
    with pytest.raises(ZeroDivisionError):
        poslp.solve_covering(*cover, **ENDLESS, callback=lambda _: 1 / 0)


def test_ctrl_c_stops_a_solve_and_keeps_its_answer(cover):
    # The timer's thread can raise the signal only if the solve has released the GIL.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        poslp.solve_covering(*cover, **ENDLESS, time_limit=60)
    assert caught.value.result.status == "interrupted"
    assert (cover[0] @ caught.value.result.primal >= 1).all()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_process_solves_after_its_parent():
    graph = sp.random(400, 400, 0.5, format="csr", random_state=0)
    expected = poslp.solve_matching(graph).objective
    method = "fork" if sys.platform == "linux" else "spawn"
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply_async(poslp.solve_matching, [graph]).get(60).objective == expected


def test_a_listed_device_can_be_chosen():
    name = poslp.devices()[0].name
    assert poslp.solve_packing(SMALL, backend="gpu", adapter=name).adapter == name


def test_the_modelling_tools_are_loaded_on_first_use(tmp_path):
    code = "import sys, poslp; assert not {'cvxpy', 'pulp'} & set(sys.modules); poslp.pulp.Poslp()"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)


def test_a_table_is_described_by_keywords(tmp_path):
    path = tmp_path / "kiosks.csv"
    path.write_text("kiosk,hamlets,rent,tax\nA,p/q,5,1\nB,q/r,2,1\nC,p/r,9,1\n")
    table = {"header": True, "split": "/", "cost_from": "rent", "labels": ["kiosk", "hamlets"], "ignore": ["tax"]}
    assert poslp.solve_file(path, problem="set-cover", table=table).objective == 7


def test_an_absolute_gap_ends_a_fair_game():
    result = poslp.solve_game([[0, 1, -2], [-1, 0, 3], [2, -3, 0]], abs_gap=1e-3)
    assert result.status == "solved" and result.upper_bound - result.lower_bound <= 1e-3


def test_a_result_has_the_costs_of_its_solve():
    matrix = np.array([[1.0, 2.0, 1.0], [3.0, 1.0, 2.0], [1.0, 1.0, 3.0]])
    on_cpu, on_gpu = (poslp.solve_packing(matrix, backend=backend) for backend in ("cpu", "gpu"))
    assert on_cpu.device is None and on_cpu.phases["upload"] is None and on_cpu.entries_read > matrix.size
    assert on_gpu.device["dispatches"] > on_gpu.device["round_trips"] > 0
    assert 0 < sum(on_gpu.phases.values()) <= on_gpu.seconds


def test_options_may_be_numbers_of_any_type(tmp_path):
    options = {"eps": np.float32(0.01), "seed": 2**64 - 1, "threads": np.int64(1), "presolve": np.False_}
    assert poslp.solve_packing(SMALL, **options, time_limit=np.inf, tolerance=Fraction(1, 9)).status == "solved"
    (path := tmp_path / "loads.csv").write_text("name,p,q\na,1.5,2\nb,4,3\n")
    assert poslp.solve_file(path, table={"skip": np.int8(0), "ignore": ("q",), "header": None}).column_names == ["p"]
    with pytest.raises(TypeError, match="ignore is 'q'; it must be a list"):
        poslp.solve_file(path, table={"ignore": "q"})


def test_a_message_names_keywords_and_leaves_the_users_text_alone(tmp_path):
    path = tmp_path / "--relax.csv"
    path.write_text("set,a,b,Total\np,1,0,1\nq,1,1,2\n")
    with pytest.raises(ValueError, match=r"--relax\.csv") as caught:
        poslp.solve_file(path, problem="set-cover")
    assert '`table={"ignore": ["Total"]}`' in str(caught.value) and " --" not in str(caught.value)
    assert poslp.solve_file(path, problem="set-cover", table={"ignore": ["Total"]}).objective == 1
