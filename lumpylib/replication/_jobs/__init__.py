"""The book's slow tables. Each module here defines ``JOBS``, a dict from name to `Job`."""

import importlib
import pkgutil

import pandas as pd

from lumpylib.replication._job import Job


def all_jobs() -> dict[str, Job]:
    """Collect the jobs of every module in this package."""
    jobs: dict[str, Job] = {}
    for module in pkgutil.iter_modules(__path__):
        jobs |= importlib.import_module(f"{__name__}.{module.name}").JOBS
    return jobs


def computed(name: str) -> pd.DataFrame:
    """Compute now the table that `recorded` would read, and write no file.

    Parameters
    ----------
    name
        One of the names that ``python -m lumpylib.replication`` lists, with the seconds that
        it takes. For a table that needs a data file, use that command.
    """
    jobs = {key: job for key, job in all_jobs().items() if not job.files}
    if name not in jobs:
        raise ValueError(
            f"{name!r} is not a table that needs no data file. Choose from {sorted(jobs)}"
        )
    job = jobs[name]
    rows = [dict(job.compute(seed=job.seed, **row)) for row in job.rows.values()]
    return pd.DataFrame(rows, index=list(job.rows), dtype=float)
