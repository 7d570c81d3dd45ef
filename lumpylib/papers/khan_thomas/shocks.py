"""One large shock, up or down, and the margins along which investment answers it."""

import numpy as np
import pandas as pd

from lumpylib.model import CrossSection, Economy
from lumpylib.solvers import Solution

__all__ = ["large_shock", "large_shock_table", "margins"]


def large_shock(economy: Economy) -> dict[str, float]:
    """Return ``z`` after the paper's "two standard deviation" shocks, ``"up"`` and ``"down"``.

    We read these as unconditional standard deviations, which is what gives the sizes of the
    responses in its Figure 2. With a Markov chain, ``z`` goes to the nearest state.
    """
    levels, chain = np.exp(np.array([2, -2]) * economy.z_sd), economy.z_chain
    if chain:
        distances = np.abs(np.log(chain.values[:, None] / levels))
        levels = chain.values[distances.argmin(axis=0)]
    return {"up": float(levels[0]), "down": float(levels[1])}


def large_shock_table(solution: Solution) -> pd.DataFrame:
    """Return what each `large_shock` does on impact to an economy at rest (Section 5.2).

    Next year's capital and the mean target change in per cent. The adjusting share and the
    investment rate change in percentage points.
    """
    rest, columns = solution.rest, {}
    for direction, z in large_shock(solution.economy).items():
        path = solution.simulate(productivity=[z, z])
        change = path.iloc[0] - rest.aggregates
        columns[direction] = {
            "capital (%)": path["capital"].iloc[1] / rest.capital - 1,
            "mean target (%)": change["target"] / rest.aggregates["target"],
            "adjusting share (points)": change["adjusting_share"],
            "investment rate (points)": change["investment_rate"],
        }
    return 100 * pd.DataFrame(columns)


def margins(before: CrossSection, after: CrossSection) -> pd.Series:
    r"""Split a change in I/K by whether plants changed how much, or whether, they invest.

    With hazards :math:`h` and investments :math:`i`, aggregate investment is
    :math:`I(h, i) = \int [h \, i_\text{adjust} + (1 - h) \, i_\text{idle}] \, d\mu`. The
    ``intensive`` margin changes only :math:`i`, the ``extensive`` margin only :math:`h`, and the
    ``interaction`` is what remains of the ``total``.

    Parameters
    ----------
    before, after : CrossSection
        The same plants without and with some news: the two must have one distribution.
    """
    mass = before.distribution
    same_grid = np.array_equal(before.k_grid, after.k_grid)
    if not (same_grid and np.allclose(mass, after.distribution)):
        raise ValueError(
            "before and after must have the same grid and distribution of plants: take them "
            "from one solution, with after in the period of impact"
        )

    def rate(who: CrossSection, how_much: CrossSection) -> float:
        d = how_much.decision
        investment = who.hazard * d["i_adjust"] + (1 - who.hazard) * d["i_idle"]
        return float((mass * investment).sum() / before.capital)

    base = rate(before, before)
    intensive, extensive = rate(before, after) - base, rate(after, before) - base
    total = rate(after, after) - base
    return pd.Series(
        {
            "intensive": intensive,
            "extensive": extensive,
            "interaction": total - intensive - extensive,
            "total": total,
        }
    )
