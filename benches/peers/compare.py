"""Times poslp-gpu beside other LP solvers, one at a time, and prints a Markdown table.

Each cell is the solve time in seconds, with set-up and without file reading, and then in brackets
the whole process's. A peer stops on its own tolerance; poslp-gpu stops on a certified gap.
With --integer, each solver gets the whole limit, and a cell is the objective of its whole answer.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import model
import peer

# The arguments of `generate`, and then of `run`.
GENERATED = {
    "random": ("random --nonzeros 200k", ""),
    "set-cover": ("set-cover --nonzeros 500k --cost {cost}", "--problem covering --cost {cost}"),
    "dominating-set": ("graph --nonzeros 300k", "--problem dominating-set"),
    "matching": ("graph --nonzeros 300k", "--problem matching"),
}
# A peer whose objective is further than this from the certified one has not solved the problem.
WRONG = 0.01
# A peer is repeated like poslp-gpu only if one run takes less than this many seconds.
BRIEF = 1.0
# The shares of its tolerance that a peer tries in turn.
TIGHTENINGS = (1, 1e-1, 1e-2, 1e-3)
# A whole answer that is worse than a peer's by more than this share is behind it.
BEHIND = 1e-3


@dataclass
class Timing:
    solve: float
    process: float
    objective: float | None

    def __str__(self) -> str:
        return f"{self.solve:.3g} ({self.process:.3g})" if self.objective is not None else "-"


def timed(command: list[Any], limit: float, parse: Callable[[Any], tuple[float, float | None]]) -> Timing:
    began = time.perf_counter()
    try:
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=limit + 10)
    except subprocess.TimeoutExpired:
        return Timing(limit, limit, None)
    process = time.perf_counter() - began
    if "{" not in done.stdout:
        raise SystemExit(f"{command[0]} failed: {done.stderr}")
    seconds, objective = parse(json.loads(done.stdout[done.stdout.index("{") :]))
    return Timing(seconds, process, objective)


def run_ours(options: argparse.Namespace, problem: list[str]) -> Timing:
    flags = ["--eps", options.eps, "--backend", "gpu" if options.gpu else "cpu", "--time-limit", options.limit]
    return timed(
        [options.binary, "run", *(word for word in problem if word != "--integer"), "--relax", *flags, "--json"],
        options.limit,
        lambda report: (report["seconds"]["solve"], report["objective"] if report["status"] == "solved" else None),
    )


def run_peer(options: argparse.Namespace, name: str, folder: Path, sign: float) -> Timing:
    if name == "sundial":
        return timed(
            ["sundial", "solve", folder / "model.mps", "--tol", options.eps, "--json"],
            options.limit,
            lambda out: (out["solve_ms"] / 1000, sign * out["objective"] if out["status"] == "Optimal" else None),
        )
    # A peer whose rows are too far off tries again with a tighter tolerance, and only its last run counts.
    reports: list[Any] = []

    def parse(report: dict[str, Any]) -> tuple[float, float | None]:
        reports.append(report)
        return report["seconds"], report["objective"]

    for tolerance in (options.eps * share for share in TIGHTENINGS):
        timing = timed([sys.executable, peer.__file__, name, folder, tolerance, options.limit], options.limit, parse)
        if timing.objective is None or reports[-1]["violation"] <= options.rows:
            return timing
    return Timing(timing.solve, timing.process, None)


def median(run: Callable[[], Timing], repeats: int, always: bool) -> Timing:
    timings = [run()]
    if always or timings[0].solve < BRIEF:
        timings += [run() for _ in range(repeats - 1)]
    return sorted(timings, key=lambda timing: timing.solve)[len(timings) // 2]


def problems(options: argparse.Namespace, scratch: Path) -> Iterator[tuple[str, list[str]]]:
    for given in options.problems:
        words = [given] if Path(given).exists() else shlex.split(given)
        yield Path(words[0]).name, words
    if options.table:
        rows = list(csv.DictReader(options.table.read_text().splitlines(), delimiter="\t"))
        os.chdir(options.table.parent)
        for row in rows:
            if not options.only or {row["name"], row.get("group")} & set(options.only):
                yield row["name"], row["args"].split()
    elif not options.problems:
        for name, arguments in GENERATED.items():
            generate, flags = ([word.format(cost=scratch / "c.mtx") for word in part.split()] for part in arguments)
            subprocess.run([options.binary, "generate", *generate, "--output", scratch / "a.mtx"], check=True)
            yield name, [str(scratch / "a.mtx"), *flags]


def compare_whole_answers(options: argparse.Namespace, folder: Path) -> None:
    """Our limit includes reading the file, and a peer's does not."""
    print("| " + " | ".join(["Problem", "poslp-gpu", *peer.WHOLE_NAMES, "Ahead of the better peer by"]) + " |")
    print("| --- " * (len(peer.WHOLE_NAMES) + 3) + "|", flush=True)
    leads = []
    for name, problem in problems(options, folder):
        lp = model.read(problem)
        lp.save(folder)
        flags = ["--eps", options.eps, "--backend", "cpu", "--time-limit", options.limit, "--json"]
        command = [options.binary, "run", *(word for word in problem if word != "--integer"), "--integer", *flags]
        ours = timed(command, options.limit, lambda report: (report["seconds"]["solve"], report["objective"])).objective
        theirs = [run_peer(options, one, folder, lp.sign).objective for one in peer.WHOLE_NAMES]
        best = min((lp.sign * objective for objective in theirs if objective is not None), default=None)
        if ours is None or best is None:
            leads.append(-math.inf if ours is None else math.inf)
        else:
            leads.append((best - lp.sign * ours) / (abs(best) or 1.0))
        cells = ["-" if objective is None else f"{objective:.8g}" for objective in (ours, *theirs)]
        lead = f"{round(leads[-1], 6) + 0:.2%}" if math.isfinite(leads[-1]) else "-"
        print("| " + " | ".join([name, *cells, lead]) + " |", flush=True)
    level = sum(lead >= -BEHIND for lead in leads)
    print(f"\nNo more than {BEHIND:.1%} behind either peer on {level} of {len(leads)}.")
    print(f"A dash is no answer within {options.limit:g} s, and 10 s of grace.")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
    parser.add_argument("problems", nargs="*", help="a file, or in quotes a file and its flags (default: generated)")
    parser.add_argument("--table", type=Path, help="a tab-separated list of problems, with columns name and args")
    parser.add_argument("--only", action="append", help="a name or group in that list; may be repeated")
    parser.add_argument("--peer", action="append", choices=peer.NAMES, help="run only this one; may be repeated")
    parser.add_argument("--race", action="store_true", help="give a peer no longer than the fastest so far took")
    parser.add_argument("--gpu", action="store_true", help="compare the shaders with Sundial's, on the same adapter")
    parser.add_argument("--integer", action="store_true", help="compare whole answers with HiGHS's and CP-SAT's")
    parser.add_argument("--eps", type=float, default=1e-4, help="our gap and the peers' tolerance (default: 1e-4)")
    parser.add_argument("--rows", type=float, default=math.inf, help="how far off a peer's rows may be (default: any)")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run (default: 60)")
    parser.add_argument("--repeats", type=int, default=5, help="runs of which the median counts (default: 5)")
    parser.add_argument("--binary", type=Path, required=True, help=argparse.SUPPRESS)
    return parser.parse_args()


def run_peers(
    options: argparse.Namespace, peers: list[str], folder: Path, sign: float, objective: float | None
) -> list[Timing]:
    """The first-order peers stand last and go first, since they win most of the long races."""
    options, timings = argparse.Namespace(**vars(options)), []
    for name in reversed(peers):
        timing = median(partial(run_peer, options, name, folder, sign), options.repeats, False)
        if objective is not None and abs((timing.objective or 0.0) - objective) > WRONG * abs(objective):
            timing.objective = None
        if options.race and timing.objective is not None:
            options.limit = min(options.limit, timing.solve)
        timings.append(timing)
    return timings[::-1]


def compare_times(options: argparse.Namespace, folder: Path) -> None:
    peers = ["sundial"] if options.gpu else options.peer or peer.NAMES
    print("| " + " | ".join(["Problem", "poslp-gpu", *peers, "Fastest peer / ours"]) + " |")
    print("| --- " * (len(peers) + 3) + "|", flush=True)
    ratios, censored = [], False
    for name, problem in problems(options, folder):
        lp = model.read(problem)
        lp.save(folder)
        if options.gpu:
            lp.to_highs().writeModel(str(folder / "model.mps"))
        ours = median(partial(run_ours, options, problem), options.repeats, True)
        theirs = run_peers(options, list(peers), folder, lp.sign, ours.objective)
        if ours.objective is None:
            verdict = "not solved"
        else:
            finished = [timing.solve for timing in theirs if timing.objective is not None]
            ratios.append(min(finished, default=options.limit) / ours.solve)
            verdict, censored = f"{'' if finished else 'over '}{ratios[-1]:.1f}", censored or not finished
        print("| " + " | ".join([name, str(ours), *map(str, theirs), verdict]) + " |", flush=True)
    if ratios:
        print(f"\nGeometric mean of {len(ratios)}: {'over ' * censored}{statistics.geometric_mean(ratios):.1f}")
    limit = f"{options.limit:g} s{' or the time of a faster peer' * options.race}"
    print(f"A dash is no answer within {limit}, or one that is more than {WRONG:.0%} off.")


def main() -> None:
    options = parse_options()
    with tempfile.TemporaryDirectory() as scratch:
        (compare_whole_answers if options.integer else compare_times)(options, Path(scratch))


if __name__ == "__main__":
    main()
