"""Time the solvers.

    python -m benchmarks.solvers [--baseline FOLDER] [--plain] [JOB ...]

Each run is a new process with one thread, after a small solve that loads the compiled kernels;
``first_steady_state`` instead starts with none on disk.
The time is the least CPU time, from the parameters to the answer, and the memory is the peak of
the whole process. The error is the largest of Den Haan's test, on a fresh draw.

``--baseline`` names another checkout (git worktree add FOLDER COMMIT), whose runs then alternate
with ours. ``--plain`` also times the plain NumPy version where there is one, which takes several
minutes. The exit status is 1 if a job uses 500 MB, or is slower or less accurate than the
baseline's by more than noise.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lumpylib as ll
from benchmarks import plain
from benchmarks.panel_gmm import ROOT, peak_megabytes
from lumpylib import bce, cooper_haltiwanger, khan_thomas, utilization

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
THREE_COSTS = {"convex": 0.049, "fixed_cost": 0.039, "resale": 0.975}
MOST_MEGABYTES, NOISE = 500, 0.1


@dataclass(frozen=True)
class Job:
    run: Callable[[], object]
    plain: Callable[[np.ndarray], object] | None = None  # given our capital grid


def vulim(method: str) -> ll.Solution:
    solution = ll.solve(utilization.economy(), method, periods=5200)
    solution.simulate()
    return solution


def continuous_shocks() -> pd.Series:
    economy = cooper_haltiwanger.economy(eps_process="continuous", **THREE_COSTS)
    return ll.steady_state(economy).investment_moments


def every_jacobian() -> list[np.ndarray]:
    from lumpylib.solvers._jacobians import INPUTS, OUTPUTS

    economy = PAPER.replace(convex=1, tax=0.35, allowance=0.88)
    linear = ll.linearize(economy, prices="fixed", horizon=300)
    return [linear.jacobian(y, x) for y in OUTPUTS for x in INPUTS]


JOBS = {
    "first_steady_state": Job(lambda: ll.steady_state(PAPER)),
    "steady_state": Job(
        lambda: ll.steady_state(PAPER).investment_rates,
        plain=lambda k: plain.steady_state(PAPER, k),
    ),
    "every_cost": Job(
        lambda: ll.steady_state(PAPER.replace(**EVERY_COST)).investment_moments
    ),
    "continuous_shocks": Job(continuous_shocks),
    "every_jacobian": Job(every_jacobian),
    "transition": Job(
        lambda: ll.impulse_response(PAPER),
        plain=lambda k: plain.transition(PAPER, k, ONE_SHOCK),
    ),
    "krusell_smith_small": Job(
        lambda: ll.solve(SMALL, periods=2500),
        plain=lambda k: plain.krusell_smith(SMALL, k, SMALL.draw_productivity(2700)),
    ),
    "krusell_smith_paper": Job(lambda: ll.solve(PAPER, periods=10_000)),
    "bce_annual": Job(lambda: ll.solve(bce.economy(), periods=2600)),
    "bce_two_moments": Job(lambda: ll.solve(bce.economy(), periods=2600, moments=2)),
    "bce_quarterly": Job(lambda: ll.solve(bce.quarterly_economy(), periods=10_000)),
    "vulim_krusell_smith": Job(lambda: vulim("krusell_smith")),
    "vulim_backward_induction": Job(lambda: vulim("backward_induction")),
    "vulim_plant_risk": Job(
        lambda: ll.solve(utilization.economy(sigma_eps=0.05, rho_eps=0.8), periods=500)
    ),
    "lee_fixed": Job(lambda: ll.solve(LEE, periods=2500)),
    "lee_convex": Job(lambda: ll.solve(LEE.replace(convex=0.89), periods=2500)),
    "small_10000": Job(lambda: ll.solve(SMALL, periods=10_000)),
    "small_100000": Job(lambda: ll.solve(SMALL, periods=100_000)),
}


def run(name: str, judge: bool) -> dict[str, float]:
    """Time a job in this process. A quick one is repeated for a second."""
    if name != "first_steady_state":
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


def run_apart(library: Path, name: str, judge: bool) -> Any:
    """Run a job in a new process with the library in this folder; None if a baseline cannot."""
    if not (library / "lumpylib").is_dir():
        sys.exit(f"{library} is not a checkout of the book: it has no folder lumpylib")
    settings = {f"{x}_NUM_THREADS": "1" for x in ("OMP", "OPENBLAS", "MKL")}
    program = (
        f"import sys, json; sys.path.insert(0, {str(library.resolve())!r}); import lumpylib; "
        f"sys.path[0] = {str(ROOT)!r}; from benchmarks.solvers import run; "
        f"print(json.dumps(run({name!r}, {judge})))"
    )
    with tempfile.TemporaryDirectory() as empty:
        if name == "first_steady_state":
            settings["NUMBA_CACHE_DIR"] = empty
        command = [sys.executable, "-W", "ignore", "-c", program]
        done = subprocess.run(command, env=os.environ | settings, capture_output=True)
    if done.returncode and library == ROOT:
        sys.exit(done.stderr.decode())
    return None if done.returncode else json.loads(done.stdout)


def measure(name: str, options: argparse.Namespace) -> bool:
    """Print one job's figures, and return whether they are acceptable."""
    job, ours, theirs = JOBS[name], [], []
    for repeat in range(options.repeats):
        ours.append(run_apart(ROOT, name, judge=repeat == 0))
        if options.baseline:
            theirs.append(run_apart(options.baseline, name, judge=repeat == 0))
    seconds, megabytes = (min(x[key] for x in ours) for key in ("seconds", "megabytes"))
    line = f"{name:26}{seconds:7.3f} s, {megabytes:.0f} MB"
    met = megabytes <= MOST_MEGABYTES
    if "error" in ours[0]:
        line += f", error {ours[0]['error']:.3f}%"
    if None in theirs:
        line += "; the baseline cannot run it"
    elif theirs:
        ratio = min(x["seconds"] for x in theirs) / seconds
        line += f"; {ratio:.2f} times as fast as the baseline"
        met = met and ratio >= 1 - NOISE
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
    parser.add_argument(
        "--baseline", metavar="FOLDER", type=Path, help="another checkout"
    )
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
