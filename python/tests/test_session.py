import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import poslp


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_each_edit_gives_the_edited_problems_optimum(cover, backend):
    matrix, cost, rhs, bounds = cover[0].toarray(), cover[1].copy(), np.ones(40), np.tile([0, np.inf], (90, 1))
    session = poslp.Session("covering", matrix, cost, backend=backend, vertex=False)

    def check():
        optimum, result = scipy.optimize.linprog(cost, -matrix, -rhs, bounds=bounds).fun, session.solve()
        assert session.shape == matrix.shape and result.status == "solved"
        assert result.lower_bound - 1e-9 <= optimum <= result.upper_bound + 1e-9

    check()
    cost[:30] /= 2
    session.set_cost(range(30), cost[:30])
    check()
    rhs[3] = 4
    session.set_rhs(3, 4)
    check()
    matrix[3, [5, 6]] = 9
    session.set_entry(3, [5, 6], 9)
    check()
    assert session.add_row([80, 81], [1, 2], rhs=6) == 40
    matrix, rhs = np.vstack([matrix, np.eye(90)[80] + 2 * np.eye(90)[81]]), np.append(rhs, 6)
    check()
    assert session.add_column(range(20), cost=3) == 90
    matrix, cost, bounds = np.c_[matrix, np.arange(41) < 20], np.append(cost, 3), np.vstack([bounds, [0, np.inf]])
    check()
    bounds[90] = 0, 0.5
    session.set_bounds(90, upper=0.5)
    check()
    bounds[7] = 5
    session.freeze(7, 5)
    check()
    bounds[7] = 0, np.inf
    session.release(7)
    session.remove_rows([40, 0])
    session.remove_columns(90)
    matrix, rhs, cost, bounds = matrix[1:40, :90], rhs[1:40], cost[:90], bounds[:90]
    check()


def test_a_solve_starts_from_the_last_answer_until_a_reset(cover):
    session = poslp.Session("covering", *cover, vertex=False)
    cold = session.solve(eps=1e-4)
    assert session.solve().iterations < cold.iterations
    session.reset()
    assert session.solve(eps=1e-4).iterations == cold.iterations
    session.reset()
    assert session.solve(start_primal=cold.primal, start_dual=cold.dual).iterations < cold.iterations


def test_a_session_outlives_an_exception(cover):
    session = poslp.Session("covering", *cover)
    with pytest.raises(ZeroDivisionError):
        session.solve(callback=lambda _: 1 / 0)
    for column, cost, error in ((90, 1, ValueError), (-1, 1, ValueError), (0, -1, ValueError), (0.5, 1, TypeError)):
        with pytest.raises(error):
            session.set_cost(column, cost)
    assert session.solve().status == "solved"


def test_names_stand_for_indices_and_follow_their_lines():
    session = poslp.Session("covering", np.eye(3), row_names=["a", "b", "c"], column_names=["x", "y", "z"])
    session.set_cost(["z", 0], [5, 2])
    session.set_rhs("b", 3)
    assert session.add_column(np.array(["b", "c"]), cost=1.5, name="both") == 3
    session.remove_columns("y")
    session.set_row_name("c", "last")
    result = session.solve()
    assert dict(zip(result.column_names, result.primal, strict=True)) == {"x": 1, "z": 0, "both": 3}
    assert (session.column_index("both"), session.row_names) == (2, ["a", "b", "last"])
    with pytest.raises(ValueError, match="no column is named 'y'"):
        session.freeze("y", 0)
    with pytest.raises(ValueError, match="rows 0 and 3 cannot both go by 'a'"):
        session.add_row("x", name="a")
    assert session.shape == (3, 3)
    with pytest.raises(ValueError, match="1 names for 3 rows"):
        poslp.Session("covering", np.eye(3), row_names="abc")
    assert poslp.Session("covering", np.eye(3)).solve().column_names is None


def test_a_frames_labels_are_names_if_they_are_distinct_strings():
    session = poslp.Session("packing", pd.DataFrame(np.eye(2), index=["a", "a"], columns=["x", "y"]))
    assert (session.row_names, session.column_names) == (["", ""], ["x", "y"])
