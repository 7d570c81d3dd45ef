"""How far capital is from where it would be most productive."""

import numpy as np
import pandas as pd

from ..model import Array, CrossSection
from ..model.cross_section import check_section

__all__ = ["misallocation"]


def misallocation(section: CrossSection) -> pd.Series:
    r"""Return the dispersion of capital's marginal product across plants, and the loss of TFP.

    With labour hired freely and normal utilization, output is proportional to
    :math:`a k^\theta`, where :math:`a = \varepsilon^{1/(1-\nu)}` and
    :math:`\theta = \alpha / (1 - \nu)`. So the marginal product of capital is proportional to
    :math:`a k^{\theta - 1}`, and

    .. math:: \text{TFP} = \frac{Y}{K^\alpha N^\nu}
        = z \left( \frac{E[a k^\theta]}{E[k]^\theta} \right)^{1 - \nu}.

    That is highest when marginal products are equal, with :math:`k^{1-\theta} \propto a`. But
    capital is chosen a period ahead, so even with no costs it can only have
    :math:`k^{1-\theta} \propto E[a \mid \varepsilon_{-1}]`. That is *time to build*.

    Parameters
    ----------
    section : CrossSection
        A `steady_state`, or any period of a simulation or transition.

    Returns
    -------
    Series
        The ``variance`` of the log marginal product, and the ``tfp_loss`` in logs against equal
        marginal products. Each is followed by its two parts, ``..._time_to_build`` and
        ``..._costs``. The parts are NaN unless productivity has its long-run distribution, which
        it lacks for some time after a change in uncertainty.

    Examples
    --------
    >>> import lumpylib as ll
    >>> free = ll.steady_state(ll.khan_thomas.economy(xi_bar=0))
    >>> bool(abs(misallocation(free)["tfp_loss_costs"]) < 1e-5)
    True
    """
    check_section(section)
    e, chain, mass = section.economy, section.problem.chain, section.distribution
    theta, a = e.alpha / (1 - e.nu), chain.values ** (1 / (1 - e.nu))
    shares = mass.sum(axis=1)
    best_tfp = (1 - theta) * np.log(shares @ a ** (1 / (1 - theta)))

    def measure(mass: Array, k: Array) -> Array:
        """Return the variance and the loss, from a mass by productivity and capital."""
        log_mpk = np.log(a[:, None] * k ** (theta - 1))
        variance = np.vdot(mass, (log_mpk - np.vdot(mass, log_mpk)) ** 2)
        tfp = np.log(a @ mass @ k**theta / (mass.sum(axis=0) @ k) ** theta)
        return np.array([variance, (1 - e.nu) * (best_tfp - tfp)])

    total, unavoidable = measure(mass, section.k_grid), np.full(2, np.nan)
    if np.abs(shares - chain.stationary).sum() < 1e-6:
        # With no costs there is one stock of capital for each of yesterday's states.
        targets = (chain.transition @ a) ** (1 / (1 - theta))
        unavoidable = measure(chain.transition.T * chain.stationary, targets)
    parts = {"": total, "_time_to_build": unavoidable, "_costs": total - unavoidable}
    return pd.Series(
        {
            name + part: values[n]
            for n, name in enumerate(["variance", "tfp_loss"])
            for part, values in parts.items()
        }
    )
