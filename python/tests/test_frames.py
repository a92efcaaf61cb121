import pandas as pd
import pytest

import poslp

FEEDS = pd.DataFrame({"oats": [1, 0], "peas": [0, 2]}, index=["fibre", "protein"])


def test_a_series_is_matched_by_its_labels():
    cost, need = pd.Series({"peas": 10, "oats": 1}), pd.Series({"protein": 2, "fibre": 3})
    results = [
        poslp.solve_covering(FEEDS, cost, need, eps=1e-8),
        poslp.solve_covering(FEEDS, cost.to_frame(), need, eps=1e-8),
        poslp.solve_covering(FEEDS, pd.Series([1, 10]), [3, 2], eps=1e-8),
        poslp.solve_mixed(FEEDS, cost, need, need * 2, eps=1e-8),
        poslp.Session("covering", FEEDS, cost, need, eps=1e-8).solve(),
    ]
    assert [result.objective for result in results] == pytest.approx([13] * 5, rel=1e-5)
    with pytest.raises(ValueError, match="cost has no value for 'peas'"):
        poslp.solve_covering(FEEDS, pd.Series({"oats": 1, "beans": 2}))


def test_a_sorted_series_goes_back_to_its_numbers():
    cost = pd.Series([10, 1]).sort_values()
    assert poslp.solve_covering(pd.DataFrame([[1, 0], [0, 2]]), cost, eps=1e-8).objective == pytest.approx(10.5)


def test_a_graph_goes_by_its_labels():
    path = pd.DataFrame({"b": [1, 0, 1], "c": [0, 1, 0], "a": [0, 1, 0]}, index=["a", "b", "c"])
    cost = pd.Series({"b": 5, "a": 1, "c": 2})
    assert poslp.solve_vertex_cover(path, cost).objective == 3


@pytest.mark.parametrize("reviewers", [[1, 1, 2, 2], ["Ann", "Ann", "Bo", "Bo"]])
@pytest.mark.parametrize("measure", ["score", "fit"])
def test_a_line_for_each_pair_is_refused_with_its_cure(reviewers, measure):
    pairs = pd.DataFrame({"reviewer": reviewers, "paper": [1, 2, 1, 2], measure: [7, 1, 2, 5]})
    with pytest.raises(ValueError, match=f"pivot.index='reviewer', columns='paper', values='{measure}'"):
        poslp.assignment(pairs, maximize=True)
    grid = pairs.pivot(index="reviewer", columns="paper", values=measure)
    assert poslp.assignment(grid, maximize=True).objective == 12


def test_a_column_of_names_is_no_cost():
    wide = pd.DataFrame({"worker_id": [7, 9], "mop": [1, 4], "cook": [3, 2], "iron": [8, 8]})
    with pytest.raises(ValueError, match="set_index"):
        poslp.assignment(wide)
    assert poslp.assignment(wide.set_index("worker_id")).objective == 3


def test_a_file_takes_numbers_for_its_vectors(tmp_path):
    (tmp_path / "a.csv").write_text("1,1\n")
    assert poslp.solve_file(tmp_path / "a.csv", cost=3, rhs=5, upper=2, eps=1e-8).objective == pytest.approx(12)


def test_a_long_frame_with_further_columns_is_no_grid():
    frame = pd.DataFrame({"reviewer": [1, 1, 2, 2], "paper": [1, 2, 1, 2], "score": [3, 5, 4, 1], "year": 2030})
    with pytest.raises(ValueError, match="a line for each pair"):
        poslp.assignment(frame)


def test_marks_follow_their_labels():
    frame = pd.DataFrame([[2, 0], [0, 2]], columns=["whole", "part"])
    result = poslp.solve_packing(frame, rhs=3, integer=pd.Series({"part": False, "whole": True}))
    assert result.primal == pytest.approx([1, 1.5], rel=1e-2)
