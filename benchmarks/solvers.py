"""Time the solvers against their targets.

    python -m benchmarks.solvers [--baseline FOLDER] [--plain] [JOB ...]

Each run is a new process with one thread, after a small solve that loads the compiled kernels.
The time is the least CPU time, from the parameters to the answer, and the memory is the peak of
the whole process. The error is the largest of Den Haan's test, on a fresh draw.

Most targets are ratios to commit ef23967 (git worktree add FOLDER ef23967), whose runs then
alternate with ours. ``--plain`` also times the plain NumPy version where there is one, which takes
several minutes. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import lumpylib as ll
from benchmarks import plain
from benchmarks.panel_gmm import ROOT, peak_megabytes
from lumpylib import bce, khan_thomas, utilization

PAPER, SMALL = khan_thomas.economy(), khan_thomas.economy(n_eps=5, n_z=5)
ONE_SHOCK = PAPER.productivity_after([PAPER.sigma_z] + [0] * 120)
EVERY_COST = {
    "sigma_eps": 0.05, "convex": 0.1, "resale": 0.95, "fixed_cost": 0.005, "disruption": 0.1,
}  # fmt: skip
# Hanbaek Lee's economy, less its convex cost of 0.89.
LEE = PAPER.replace(
    gamma=1, delta=0.09, alpha=0.28, leisure=2.49, xi_bar=0.42, band=0.045,
    rho_eps=0.75, sigma_eps=0.13, n_eps=11, eps_width=3,
)  # fmt: skip
MOST_MEGABYTES = 500


@dataclass(frozen=True)
class Job:
    run: Callable[[], object]
    speedup: float = 1  # the target
    rival: str = ""  # the job to beat, by default the same one
    in_baseline: bool = True  # whether the rival runs there
    plain: Callable[[np.ndarray], object] | None = None  # given our capital grid


def vulim(method: str) -> ll.Solution:
    solution = ll.solve(utilization.economy(), method, periods=5200)
    solution.simulate()
    return solution


JOBS = {
    "steady_state": Job(
        lambda: ll.steady_state(PAPER).investment_rates,
        plain=lambda k: plain.steady_state(PAPER, k),
    ),
    "every_cost": Job(
        lambda: ll.steady_state(PAPER.replace(**EVERY_COST)).investment_moments,
        1 / 4,
        "steady_state",
    ),
    "transition": Job(
        lambda: ll.impulse_response(PAPER),
        2,
        plain=lambda k: plain.transition(PAPER, k, ONE_SHOCK),
    ),
    "krusell_smith_small": Job(
        lambda: ll.solve(SMALL, periods=2500),
        2.75,
        plain=lambda k: plain.krusell_smith(SMALL, k, SMALL.draw_productivity(2700)),
    ),
    "krusell_smith_paper": Job(lambda: ll.solve(PAPER, periods=10_000), 3.3),
    "bce_annual": Job(lambda: ll.solve(bce.economy(), periods=2600), 2.5),
    "bce_two_moments": Job(
        lambda: ll.solve(bce.economy(), periods=2600, moments=2), 2.5
    ),
    "bce_quarterly": Job(
        lambda: ll.solve(bce.quarterly_economy(), periods=10_000), 2.5
    ),
    "vulim_krusell_smith": Job(lambda: vulim("krusell_smith")),
    "vulim_backward_induction": Job(lambda: vulim("backward_induction")),
    "lee_fixed": Job(lambda: ll.solve(LEE, periods=2500)),
    "lee_convex": Job(
        lambda: ll.solve(LEE.replace(convex=0.89), periods=2500),
        1 / 3,
        "lee_fixed",
        False,
    ),
    "small_10000": Job(lambda: ll.solve(SMALL, periods=10_000)),
    "small_100000": Job(
        lambda: ll.solve(SMALL, periods=100_000), 1 / 12, "small_10000", False
    ),
}


def run(name: str, judge: bool) -> dict[str, float]:
    """Time a job in this process. A quick one is repeated for a second."""
    ll.solve(SMALL, periods=100)
    times: list[float] = []
    while sum(times) < 1:
        start = time.process_time()
        result = JOBS[name].run()
        times.append(time.process_time() - start)
    figures = {"seconds": min(times), "megabytes": peak_megabytes()}
    if judge and isinstance(result, ll.Solution):
        figures["error"] = result.accuracy["den_haan_max_percent"].max()
    return figures


def call_apart(library: Path, module: str, function: str, *arguments: object) -> Any:
    """Call a benchmark's function in a new process, with the library in this folder."""
    if not (library / "lumpylib").is_dir():
        sys.exit(f"{library} is not a checkout of the book: it has no folder lumpylib")
    settings = {f"{x}_NUM_THREADS": "1" for x in ("OMP", "OPENBLAS", "MKL")}
    program = (
        f"import sys, json; sys.path.insert(0, {str(library.resolve())!r}); import lumpylib; "
        f"sys.path[0] = {str(ROOT)!r}; from benchmarks.{module} import {function}; "
        f"print(json.dumps({function}(*{arguments!r})))"
    )
    command = [sys.executable, "-W", "ignore", "-c", program]
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def measure(name: str, options: argparse.Namespace) -> bool:
    """Print one job's figures, and return whether it meets its targets."""
    job, ours, theirs = JOBS[name], [], []
    library = options.baseline if job.in_baseline else ROOT
    for repeat in range(options.repeats):
        ours.append(call_apart(ROOT, "solvers", "run", name, repeat == 0))
        if library:
            judge = repeat == 0 and not job.rival
            theirs.append(
                call_apart(library, "solvers", "run", job.rival or name, judge)
            )
    seconds, megabytes = (min(x[key] for x in ours) for key in ("seconds", "megabytes"))
    line, met = (
        f"{name:26}{seconds:7.3f} s, {megabytes:.0f} MB",
        megabytes <= MOST_MEGABYTES,
    )
    if "error" in ours[0]:
        line += f", error {ours[0]['error']:.3f}%"
    if theirs:
        ratio = min(x["seconds"] for x in theirs) / seconds
        line += f"; {ratio:.2f} times as fast as {job.rival or 'the baseline'}"
        line += f" (target {job.speedup:.2f})"
        met = met and ratio >= job.speedup
        if "error" in theirs[0]:
            line += f", whose error is {theirs[0]['error']:.3f}%"
            met = met and ours[0]["error"] <= theirs[0]["error"] + 0.01
    if options.plain and job.plain:
        grid, start = ll.steady_state(PAPER).k_grid, time.process_time()
        job.plain(grid)
        line += f"; plain NumPy {time.process_time() - start:.1f} s"
    print(line, flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}"
    )
    parser.add_argument("--baseline", metavar="FOLDER", type=Path, help="ef23967")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--plain", action="store_true", help="also time plain NumPy")
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"unknown job {min(unknown)!r}; choose from {', '.join(JOBS)}")
    if missed := [name for name in options.jobs or JOBS if not measure(name, options)]:
        print("Missed:", ", ".join(missed))
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
