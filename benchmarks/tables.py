"""Time the stored tables beside those of commit ef23967.

    python -m benchmarks.tables --baseline FOLDER [TABLE ...]

The tables are all that both libraries can compute with no data file. Each runs in a new process
with one thread, first with our library and then with the baseline (git worktree add FOLDER
ef23967). The time is the CPU time of all its rows, after small solves that load the compiled
kernels. The exit status is 1 if the total misses its target.
"""

import argparse
import sys
import time
from pathlib import Path

import lumpylib as ll
from benchmarks.panel_gmm import ROOT
from benchmarks.solvers import SMALL, call_apart
from lumpylib import bce
from lumpylib.replication._jobs import all_jobs

SPEEDUP = 3  # the target


def names() -> list[str]:
    """List the tables that need no data file."""
    return [name for name, job in all_jobs().items() if not job.files]


def seconds(name: str) -> float:
    """Compute a table in this process, and return the time."""
    ll.solve(SMALL, periods=100)
    bce.sectoral_volatility(bce.economy(), 100)
    job, start = all_jobs()[name], time.process_time()
    for arguments in job.rows.values():
        job.compute(seed=job.seed, **arguments)
    return time.process_time() - start


def report(label: str, ours: float, theirs: float) -> None:
    line = f"{label:26}{ours:6.1f} s against {theirs:6.1f}"
    print(f"{line}: {theirs / ours:.2f} times as fast", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    parser.add_argument("--baseline", metavar="FOLDER", type=Path, required=True)
    options = parser.parse_args()
    shared = call_apart(options.baseline, "tables", "names")
    if unknown := set(options.tables) - set(shared):
        parser.error(f"unknown table {min(unknown)!r}; choose from {', '.join(shared)}")
    times = []
    for name in options.tables or shared:
        libraries = ROOT, options.baseline
        times.append([call_apart(x, "tables", "seconds", name) for x in libraries])
        report(name, *times[-1])
    ours, theirs = map(sum, zip(*times, strict=True))
    report(f"All (target {SPEEDUP})", ours, theirs)
    return int(theirs < SPEEDUP * ours)


if __name__ == "__main__":
    sys.exit(main())
