"""Our estimates of the costs, from the moments that Cooper and Haltiwanger published."""

from lumpylib import estimation
from lumpylib.papers import cooper_haltiwanger
from lumpylib.replication._job import ESTIMATED, Job, coarsened, shrunk
from lumpylib.replication._published import quote

_COSTS = ["convex", "fixed_cost", "resale"]
_MOMENTS = ["positive_spike", "negative_spike", "autocorrelation", "shock_correlation"]


def _estimate(
    seed: int, costs: list[str], local: bool = False, shrink: int = 1
) -> dict[str, float]:
    """A ``local`` search walks downhill from the paper's estimates."""
    start = cooper_haltiwanger.costs(4)["all"] if local else {}
    table = quote("cooper_haltiwanger", "Table 1")
    table = table.rename(lambda name: name.replace(" ", "_"))
    fit = estimation.estimate(
        coarsened(cooper_haltiwanger.economy(**start), shrink, every_state=True),
        estimation.published(table["value"], table["s.e."]),
        costs,
        _MOMENTS,
        starts=0 if local else len(costs),
        seed=seed,
    )
    return {
        **{name: getattr(fit.economy, name) for name in _COSTS},
        **fit.std_errors.reindex(_COSTS).add_prefix("s.e. of "),
        **fit.moments["model"][[*_MOMENTS, "inaction"]],
        "criterion": fit.criterion,
    }


JOBS = {
    "cooper_haltiwanger_estimates": Job(
        title="Minimum-distance estimates from four moments of Cooper and Haltiwanger's Table 1",
        compute=_estimate,
        rows={
            "all": {"costs": _COSTS},
            "all, local": {"costs": _COSTS, "local": True},
            **{name.replace("_", " "): {"costs": [name]} for name in _COSTS},
        },
        # One cost is sought at a time. The local search has the other two as well.
        miniature=shrunk(
            {
                "convex": {"costs": ["convex"]},
                "resale": {"costs": ["resale"]},
                "fixed cost, local": {"costs": ["fixed_cost"], "local": True},
            },
            2,
        ),
        precision={"*": ESTIMATED},
    )
}
