"""Time two-step collapsed system GMM, and the reading of a large CSV file.

    python benchmarks/panel_gmm.py [--pydynpd PYTHON] [--baseline FOLDER]

The panel is simulated, and the size of the KOF survey: 1,824 firms, 43 quarters and about
37,000 rows. Ten variables instrument with all their lags, which makes 430 instruments.
The file is a simulated survey of ten times as many firms. Each measurement runs in a new
process with one BLAS thread. The time is the CPU time of the one call, and the memory is
the peak of the whole process.

pydynpd needs a NumPy older than 2.4, and so an environment of its own:

    python -m venv /tmp/pydynpd
    /tmp/pydynpd/bin/pip install pydynpd==0.2.2 "numpy<2.4" "pandas<3"
    python benchmarks/panel_gmm.py --pydynpd /tmp/pydynpd/bin/python

A baseline is another checkout (git worktree add FOLDER COMMIT), which should be no faster.

The exit status is 1 if a target is missed. "About ten times" allows up to twelve.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
FIRMS, QUARTERS = 1824, 43
NAMES = [f"x{k}" for k in range(1, 10)]
X = " ".join(NAMES)


def simulate(firms: int) -> pd.DataFrame:
    """Simulate a dynamic panel with feedback, and keep one spell of each firm."""
    rng = np.random.default_rng(0)
    effect = rng.standard_normal(firms)
    y, x = np.zeros(firms), np.zeros((firms, len(NAMES)))
    length = np.minimum(4 + rng.exponential(19.7, firms).astype(int), QUARTERS)
    start = rng.integers(0, QUARTERS - length + 1)
    rows = []
    for t in range(-30, QUARTERS):
        x = 0.5 * x + 0.05 * y[:, None] + rng.standard_normal(x.shape)
        y = 0.4 * y + 0.1 * x.sum(axis=1) + effect + rng.standard_normal(firms)
        period = pd.DataFrame(x, columns=NAMES).assign(y=y, firm=range(firms), t=t)
        rows.append(period[(start <= t) & (t < start + length)])
    return pd.concat(rows).sort_values(["firm", "t"])


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    if sys.platform == "win32":
        import ctypes

        # PROCESS_MEMORY_COUNTERS: two 32-bit counts, then the peak working set.
        counters = ctypes.create_string_buffer(8 + 8 * ctypes.sizeof(ctypes.c_size_t))
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.psapi.GetProcessMemoryInfo(this_process, counters, len(counters))
        return ctypes.c_size_t.from_buffer(counters, 8).value / 1e6
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        status = Path("/proc/self/status").read_text().partition("VmHWM:")[2]
        return int(status.split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def read(path: str) -> dict:
    """Read the file once."""
    from lumpylib import panel

    start = time.process_time()
    data = panel.read(path, entity="firm", time="quarter")
    return {"seconds": time.process_time() - start, "size": f"{len(data):,} rows"}


def estimate(package: str, path: str) -> dict:
    """Estimate the model once."""
    data = pd.read_csv(path)
    if package == "lumpylib":
        from lumpylib.panel import xtabond2

        start = time.process_time()
        command = (
            f"y L.y {X}, gmm(y, lag(2 .) collapse) gmm({X}, collapse) twostep robust"
        )
        fit = xtabond2(command, data, entity="firm", time="t")
        instruments, params, errors = fit.n_instruments, fit.params, fit.std_errors
    else:
        from pydynpd.regression import abond

        start = time.process_time()
        command = f"y L1.y {X} | gmm(y, 2:.) gmm({X}, 1:.) | collapse"
        model = abond(command, data, ["firm", "t"]).models[0]
        table, instruments = model.regression_table, model.z_information.num_instr
        params, errors = table["coefficient"], table["std_err"]
    return {
        "seconds": time.process_time() - start,
        "size": f"{len(data):,} rows, {instruments} instruments",
        "estimates": [*params, *errors],
    }


def measure(
    job: str, data: pd.DataFrame, python: str = sys.executable, library: Path = ROOT
) -> dict:
    """Run "read", "lumpylib" or "pydynpd", and report the run with the median time."""
    settings = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
    settings["PYTHONPATH"] = str(library)
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        data.to_csv(path, index=False)
        for _ in range(1 if job == "pydynpd" else 3):
            command = [python, __file__, "--job", job, str(path)]
            output = subprocess.check_output(command, env=os.environ | settings)
            results.append(json.loads(output.splitlines()[-1]))
    median = sorted(results, key=lambda result: result["seconds"])[len(results) // 2]
    line = "{size}: {seconds:.2f} s, {megabytes:,.0f} MB".format(**median)
    print(f"{job}{' (baseline)' * (library != ROOT)}, {line}", flush=True)
    return median


def main() -> int:
    """Run the benchmark and check its targets."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pydynpd", metavar="PYTHON", help="a Python that has pydynpd")
    parser.add_argument(
        "--baseline", metavar="FOLDER", type=Path, help="another checkout"
    )
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job:
        job, path = arguments.job
        result = read(path) if job == "read" else estimate(job, path)
        print(json.dumps(result | {"megabytes": peak_megabytes()}))
        return 0

    from lumpylib.panel import simulate_survey

    data, survey = simulate(FIRMS), simulate_survey(10 * FIRMS).data
    ours, reading = measure("lumpylib", data), measure("read", survey)
    large = measure("lumpylib", simulate(10 * FIRMS))
    growth = large["seconds"] / ours["seconds"]
    targets = {
        "at most 2 s": ours["seconds"] <= 2,
        "at most 500 MB": ours["megabytes"] <= 500,
        f"ten times the firms, about ten times the time ({growth:.1f})": growth <= 12,
    }
    if arguments.baseline:
        for job, table, now in (("lumpylib", data, ours), ("read", survey, reading)):
            before = measure(job, table, library=arguments.baseline.resolve())
            ratio = before["seconds"] / now["seconds"]
            targets[f"{job} no slower than the baseline ({ratio:.2f})"] = ratio >= 0.9
    if arguments.pydynpd:
        theirs = measure("pydynpd", data, arguments.pydynpd)
        ratio = theirs["seconds"] / ours["seconds"]
        gap = np.abs(np.subtract(ours["estimates"], theirs["estimates"])).max()
        targets[f"at least 100 times as fast as pydynpd ({ratio:.0f})"] = ratio >= 100
        targets[f"the same coefficients and standard errors ({gap:.0e})"] = gap < 1e-6
    for target, met in targets.items():
        print("met:   " if met else "MISSED:", target)
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
