"""Finitely many sectors, in Appendix C.3 of the 2006 paper and Table 15 of the 2013 appendix."""

import functools

from lumpylib import Economy
from lumpylib.papers import bce
from lumpylib.papers.bce.parameters import SIGMA_SECTOR
from lumpylib.papers.bce.quarterly import ANNUAL_SIGMA_SECTOR
from lumpylib.replication._job import Job, coarsened, shrunk

_K_STEP = 0.04  # twice the usual step: every sector carries a whole distribution
_MODELS = {"frictionless": False, "lumpy": True}
_TRIAL = {"paper": 2006, "lumpy": True, "sectors": 10, "periods": 100}


@functools.cache
def _economy(paper: int, lumpy: bool) -> Economy:
    if paper == 2013:
        return bce.annual_equivalent(lumpy).replace(k_step=_K_STEP)
    return (bce.economy if lumpy else bce.frictionless_economy)(k_step=_K_STEP)


def _row(
    seed: int,
    paper: int,
    lumpy: bool,
    sectors: int,
    periods: int = 500,
    shrink: int = 1,
) -> dict[str, float]:
    economy = coarsened(_economy(paper, lumpy), shrink, every_state=True)
    sigma = ANNUAL_SIGMA_SECTOR if paper == 2013 else SIGMA_SECTOR
    found = bce.solve_finite_sectors(
        economy, sectors, periods // shrink, seed, sigma_sector=sigma
    )
    volatility = found.volatility
    return {
        **volatility["sd"],
        **volatility["se"].add_prefix("se "),
        "xi_bar": economy.xi_bar,
        "sigma_z": economy.sigma_z,
    }


JOBS = {
    "finite_sectors": Job(
        title="Volatility of I/K in general equilibrium with 100 or 400 sectors",
        compute=_row,
        rows={"trial": _TRIAL}
        | {
            f"{paper}, {name}, {n}": {"paper": paper, "lumpy": lumpy, "sectors": n}
            for paper in (2006, 2013)
            for name, lumpy in _MODELS.items()
            for n in (100, 400)
        },
        miniature=shrunk(
            {
                f"{paper}, {name}": {"paper": paper, "lumpy": lumpy, "sectors": 10}
                for paper in (2006, 2013)
                for name, lumpy in _MODELS.items()
            },
            5,
        ),
    )
}
