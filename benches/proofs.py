#!/usr/bin/env python3
"""How many small models in whole numbers are proven, of those that HiGHS closes in a second.

    benches/proofs.py BINARY [--models 200] [--first-seed 0] [--limit 5]

Each model is seeded and has up to 80 columns. Every answer and every bound is checked against HiGHS's optimum.
Needs: pip install numpy scipy highspy
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np

Random = np.random.Generator
Builder = Callable[[highspy.Highs, Random], None]


def knapsacks(model: highspy.Highs, random: Random) -> None:
    """Items that weigh on several knapsacks at once, or that each go into one of them."""
    if random.random() < 0.5:
        weights = random.integers(1, 1000, (random.integers(2, 8), random.integers(25, 81)))
        profits = weights.mean(0).round() + random.integers(1, 500, weights.shape[1])
        items, share = [model.addBinary(obj=-profit) for profit in profits], random.choice([0.25, 0.5, 0.75])
        for row in weights:
            model.addConstr(
                model.qsum(int(weight) * item for weight, item in zip(row, items, strict=True))
                <= int(share * row.sum())
            )
        return
    sacks = int(random.integers(2, 6))
    sizes = random.integers(10, 100, random.integers(50, 81) // sacks)
    profits = (
        random.integers(10, 100, len(sizes)) if random.random() < 0.5 else sizes + random.integers(0, 20, len(sizes))
    )
    placed = [[model.addBinary(obj=-profit) for _ in range(sacks)] for profit in profits]
    for places in placed:
        model.addConstr(model.qsum(places) <= 1)
    for sack in range(sacks):
        load = model.qsum(int(size) * places[sack] for size, places in zip(sizes, placed, strict=True))
        model.addConstr(load <= int(random.uniform(0.4, 0.6) * sizes.sum() / sacks))


def fixed_charges(model: highspy.Highs, random: Random) -> None:
    """A transport with a charge for each route, or lots with a charge for each set-up."""
    if random.random() < 0.5:
        demands, sources = random.integers(5, 50, random.integers(5, 9)), int(random.integers(3, 6))
        supplies = np.ceil(random.dirichlet([5] * sources) * demands.sum() * random.uniform(1, 1.4))
        flows = [[model.addVariable(obj=int(random.integers(1, 10))) for _ in demands] for _ in supplies]
        for supply, routes in zip(supplies, flows, strict=True):
            model.addConstr(model.qsum(routes) <= supply)
            for flow in routes:
                model.addConstr(flow <= int(demands.sum()) * model.addBinary(obj=int(random.integers(50, 300))))
        for sink, demand in enumerate(demands):
            model.addConstr(model.qsum(routes[sink] for routes in flows) == int(demand))
        return
    demands, capacity = random.integers(0, 100, random.integers(12, 27)), int(random.choice([130, 200, 2000]))
    stock = model.addVariable(ub=0)
    for demand in demands:
        made, left = (
            model.addVariable(obj=int(random.integers(1, 5))),
            model.addVariable(obj=round(random.uniform(0.5, 2), 2)),
        )
        model.addConstr(stock + made - left == int(demand))
        model.addConstr(made <= capacity * model.addBinary(obj=int(random.integers(100, 500))))
        stock = left


def bin_packing(model: highspy.Highs, random: Random) -> None:
    """Bins that are all alike, or each of its own size and cost."""
    bins = int(random.integers(4, 8))
    sizes, is_alike = random.integers(15, 60, 80 // bins - 1), random.random() < 0.5
    usual = max(60, int(sizes.sum() / (bins - random.uniform(0.8, 2))))
    placed = [[model.addBinary() for _ in range(bins)] for _ in sizes]
    for places in placed:
        model.addConstr(model.qsum(places) == 1)
    for nth in range(bins):
        capacity = usual if is_alike else int(usual * random.uniform(0.7, 1.4))
        is_used = model.addBinary(obj=1 if is_alike else capacity + int(random.integers(0, 30)))
        model.addConstr(
            model.qsum(int(size) * places[nth] for size, places in zip(sizes, placed, strict=True))
            <= capacity * is_used
        )


def roster(model: highspy.Highs, random: Random) -> None:
    """People on days, with a price on each hour that a day lacks or has too many, and on overtime."""
    people, days = int(random.integers(5, 9)), 7
    hours = random.choice([4, 6, 7.5, 8], people) if random.random() < 0.5 else np.ones(people)
    works = [[model.addBinary(obj=int(random.integers(1, 10))) for _ in range(days)] for _ in hours]
    for day in range(days):
        lack, excess = (model.addVariable(obj=int(random.integers(*prices))) for prices in [(10, 30), (2, 8)])
        staffed = model.qsum(float(each) * week[day] for each, week in zip(hours, works, strict=True))
        model.addConstr(staffed + lack - excess == int(random.uniform(0.4, 0.8) * hours.sum()))
    for week in works:
        model.addConstr(
            model.qsum(week) - model.addVariable(obj=int(random.integers(5, 15))) <= int(random.integers(3, 6))
        )
        for day in range(days - 3):
            model.addConstr(model.qsum(week[day : day + 4]) <= 3)
        for day in range(days - 2):
            model.addConstr(week[day + 1] <= week[day] + week[day + 2])


FAMILIES: list[Builder] = [knapsacks, fixed_charges, bin_packing, roster]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--models", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--limit", default="5")
    args = parser.parse_args()
    closed, proven, seconds = Counter[str](), Counter[str](), np.zeros(2)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(args.first_seed, args.first_seed + args.models):
            build, path = FAMILIES[seed % len(FAMILIES)], Path(folder, "model.mps")
            model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
            model.silent()
            build(model, np.random.default_rng(seed))
            model.writeModel(str(path))
            model.setOptionValue("time_limit", 1.0)
            model.setOptionValue("mip_rel_gap", 1e-6)
            model.run()
            if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                continue
            command = [
                args.binary,
                "run",
                path,
                "--eps",
                "1e-6",
                "--time-limit",
                args.limit,
                "--backend",
                "cpu",
                "--json",
            ]
            report, optimum = (
                json.loads(subprocess.run(command, capture_output=True, check=False).stdout),
                model.getObjectiveValue(),
            )
            room = 1e-5 * abs(optimum) + 1e-9
            if (
                report["status"] == "infeasible"
                or (report["lower_bound"] or -np.inf) > optimum + room
                or (report["objective"] or np.inf) < optimum - room
            ):
                sys.exit(f"seed {seed}: the optimum is {optimum}, but {report}")
            if report["status"] != "solved":
                print(f"seed {seed}, {build.__name__}: {report['lower_bound']} to {report['objective']}, not {optimum}")
            closed[build.__name__] += 1
            proven[build.__name__] += report["status"] == "solved"
            seconds += report["seconds"]["solve"], model.getRunTime()
    for family, count in closed.items():
        print(f"{family:14} {proven[family]} of {count}")
    print(f"{proven.total()} of {closed.total()} proven, in {seconds[0]:.1f} s in all; HiGHS took {seconds[1]:.1f} s")


if __name__ == "__main__":
    main()
