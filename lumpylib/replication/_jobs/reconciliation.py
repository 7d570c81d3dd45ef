"""Long simulations of each step from Khan and Thomas's economy to BCE's."""

from functools import cache

from lumpylib import analysis
from lumpylib.papers import khan_thomas
from lumpylib.replication._job import Job, coarsened, shrunk
from lumpylib.replication._jobs.predictable_costs import (
    SHAPES,
    linearized_sd,
    long_run_moments,
)

_steps = cache(khan_thomas.steps_to_bce)


def _moments(seed: int, step: str, shrink: int = 1) -> dict[str, float]:
    economy = coarsened(_steps()[step], shrink)
    return {
        "linearized sd": linearized_sd(economy),
        **long_run_moments(economy, seed, shrink),
        **analysis.responsiveness_range(economy, 1000 // shrink, seed).to_dict(),
    }


_ROWS = {
    step: {"step": step}
    for step in (
        *("Khan–Thomas", "aggregate shocks", "fixed cost", "plant risk"),
        *("curvature", "no band", "maintenance", "EIS"),
    )
}

JOBS = {
    "steps_to_bce": Job(
        title="Moments of I/K over 10,000 years, and the responsiveness index over 1,000",
        compute=_moments,
        rows=_ROWS,
        miniature=shrunk(_ROWS, 10),
        precision=SHAPES,
    )
}
