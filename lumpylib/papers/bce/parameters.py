"""The parameters of the annual economy in Bachmann, Caballero and Engel (2006)."""

from typing import Any

import numpy as np

from lumpylib.model import Economy, checks

__all__ = ["economy", "frictionless_economy"]

#: The standard deviation of a sector's productivity innovation, from the paper's Appendix A.
SIGMA_SECTOR = 0.0583

# Columns: chi, xi_bar, eis, leisure. The fixed cost and the EIS are the paper's Table 5, except
# at chi = 0.75, where they are our recorded calibration. Leisure comes from `match_hours`.
_CALIBRATIONS = np.array(
    [
        (0.00, 1.551, 6.94, 1.0431),
        (0.25, 0.680, 7.69, 1.0365),
        (0.50, 0.239, 9.09, 1.0228),
        (0.75, 0.0637, 8.16, 1.0371),
        (0.98, 0.046, 32.25, 0.9578),
    ]
)


def economy(chi: float = 0.5, **changes: Any) -> Economy:
    """Return the paper's lumpy economy for a degree of maintenance ``chi``.

    The fixed cost and the EIS go with ``chi``. They are those of Table 5 at 0, 0.25, 0.5 and 1,
    our own calibration at 0.75, and interpolated in between. As in the paper, ``chi=1`` is
    computed as 0.98. Leisure makes hours one third.

    Any other `Economy` field can be changed by keyword, and nothing else then moves. After a
    change to ``eis`` or ``xi_bar``, `match_hours` brings hours back to a third.

    Examples
    --------
    >>> economy().xi_bar, economy(chi=0).xi_bar
    (0.239, 1.551)
    """
    chi = checks.number("chi", chi, "[0, 1]")
    known, logs = _CALIBRATIONS[:, 0], np.log(_CALIBRATIONS[:, 1:].T)
    xi_bar, eis, leisure = (np.exp(np.interp(chi, known, x)).round(8) for x in logs)
    baseline = Economy(
        gamma=1.016, beta=0.977, delta=0.069, alpha=0.18, nu=0.64,
        rho_z=0.8254, sigma_z=0.00953,
        rho_eps=0.53, sigma_eps=0.1, n_eps=19, eps_width=3.0,
        chi=known[-1] if chi == 1 else chi, xi_bar=xi_bar, eis=eis, leisure=leisure,
    )  # fmt: skip
    return baseline.replace(**changes)


def frictionless_economy(**changes: Any) -> Economy:
    """Return the paper's rival: no fixed cost, log utility, and hours again one third."""
    return economy(
        **{"chi": 0.0, "xi_bar": 0.0, "eis": 1.0, "leisure": 2.2338, **changes}
    )
