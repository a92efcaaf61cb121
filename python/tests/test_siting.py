"""Max-cover and facility location, against enumeration."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import poslp

CLINICS = Path(__file__).parents[2] / "examples/jobs/clinics.csv"
DEPOTS = {"north": ["Ayr", "Bath"], "south": ["Bath", "Cork"], "west": ["Derry"]}
PEOPLE = {"Ayr": 1, "Bath": 2, "Cork": 4, "Derry": 5, "Ennis": 9}
MILES = pd.DataFrame([[0, 9, 4], [8, 1, None], [5, 5, 5]], ["north", "south", "west"], ["Ayr", "Bath", "Cork"])


def choices(sites, count):
    return [list(some) for size in range(1, count + 1) for some in itertools.combinations(range(sites), size)]


@pytest.mark.parametrize("seed", range(4))
def test_both_equal_enumeration(seed):
    random = np.random.default_rng(seed)
    miles, opening, demand = random.integers(0, 30, (7, 9)), random.integers(0, 40, 7), random.integers(1, 5, 9)
    least = min(opening[some].sum() + miles[some].min(0) @ demand for some in choices(7, 3))
    assert poslp.facility_location(miles, opening, demand=demand, count=3, eps=1e-9).objective == least
    most = max((miles[some] <= 6).any(0) @ demand for some in [[], *choices(7, 7)] if opening[some].sum() <= 45)
    assert poslp.max_cover(miles, demand, radius=6, cost=opening, budget=45, eps=1e-9).objective == most


def test_max_cover_names_who_is_served_and_left_out():
    found = poslp.max_cover(DEPOTS, PEOPLE, count=2)
    assert (found.chosen, found.objective, found.upper_bound) == (["south", "west"], 11, 11)
    assert found.served == {"Bath": "south", "Cork": "south", "Derry": "west"}
    assert (found.left_out, found.uncovered) == (["Ayr", "Ennis"], [])
    assert poslp.max_cover(DEPOTS, PEOPLE, count=2, open="north", closed={"west"}).chosen == ["north", "south"]


def test_a_frame_is_matched_to_its_series():
    opening = pd.Series({"west": 30, "south": 2, "north": 3})
    found = poslp.facility_location(MILES, opening, demand={"Cork": 2, "Bath": 1, "Ayr": 1})
    assert (found.objective, found.served) == (14, {"Ayr": "north", "Bath": "south", "Cork": "north"})
    unserved = poslp.facility_location(MILES, opening, radius=3)
    assert (unserved.status, unserved.uncovered, unserved.served) == ("infeasible", ["Cork"], {})


def test_a_range_of_counts_gives_the_curve():
    found = poslp.facility_location(MILES, count=range(9))
    assert [(count, point.status) for count, point in found.curve.items()][:2] == [(0, "infeasible"), (1, "solved")]
    assert [found.curve[count].objective for count in (1, 2, 3)] == [13, 5, 5]
    assert (found.status, found.objective, found.curve[1].chosen) == ("solved", 5, ["north"])


def test_a_stopped_curve_keeps_its_points():
    def stop(progress):
        if progress.lower_bound > 6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        poslp.max_cover(DEPOTS, PEOPLE, count=range(1, 4), callback=stop)
    found = caught.value.result
    assert (found.status, found.curve[1].chosen, 3 in found.curve) == ("interrupted", ["south"], False)


def test_a_file_gives_a_siting():
    with pytest.warns(UserWarning, match="count only under"):
        found = poslp.solve_file(CLINICS, problem="max-cover", radius=15, count=range(1, 3), closed="Mill")
    assert isinstance(found, poslp.Siting)
    assert (found.chosen, found.left_out) == (["Bridge", "Wharf"], ["Dene", "Eastwick"])
    assert [point.objective for point in found.curve.values()] == [2000, 3450]


@pytest.mark.parametrize(
    ("solve", "words"),
    [
        (lambda: poslp.max_cover(DEPOTS), "count or budget"),
        (lambda: poslp.max_cover(MILES, count=1), "needs a radius"),
        (lambda: poslp.max_cover(DEPOTS, [1, 2, 3, 4], count=1), "a value for each client"),
        (lambda: poslp.max_cover(DEPOTS, count=range(1, 9, 2)), "range"),
        (lambda: poslp.max_cover(DEPOTS, count=-1), "0 or more"),
        (lambda: poslp.max_cover(DEPOTS, count=1, open=["east"]), "'east' in open"),
        (lambda: poslp.max_cover(DEPOTS, count=1, open="west", closed="west"), "both"),
        (lambda: poslp.facility_location(MILES), "give opening, or count"),
        (lambda: poslp.facility_location(MILES.assign(cost=3), count=1), "'cost' is no site"),
        (lambda: poslp.facility_location(-MILES, count=1), "'north', 'Bath'"),
    ],
)
def test_refusals_name_the_cure(solve, words):
    with pytest.raises((ValueError, TypeError), match=words):
        solve()
