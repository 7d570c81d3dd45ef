"""Appendix B: without fixed costs, plants add up to one firm.

These closed forms describe the frictionless twin of an economy, so they ignore its ``xi_bar``,
``band`` and ``chi``. They hold utilization at one.
"""

import numpy as np

from lumpylib.model import Array, Economy, frictionless_targets

__all__ = ["capital_shares", "frictionless_rates", "productivity_gain"]


def capital_shares(economy: Economy) -> Array:
    r"""Return a plant's next capital stock over the aggregate's, for each productivity today.

    Prices and aggregate shocks scale every target alike (Lemma 1), so the shares never change:

    .. math::
        s(\varepsilon) = k' / K' \propto
        E[\varepsilon'^{1/(1-\nu)} \mid \varepsilon]^{(1-\nu)/(1-\alpha-\nu)}.
    """
    targets = frictionless_targets(economy, price=economy.leisure)
    return targets / (economy.eps_chain.stationary @ targets)


def productivity_gain(economy: Economy) -> float:
    r"""Return the constant :math:`A` in the aggregate technology :math:`Y = A z K^\alpha N^\nu`.

    By Lemma 2 the distribution of plants changes only in scale, and so

    .. math::
        A = E[\varepsilon'^{1/(1-\nu)} s(\varepsilon)^{\alpha/(1-\nu)}]^{1-\nu},

    where :math:`s` is `capital_shares`. It is one when all plants are alike.
    """
    alpha, nu, chain = economy.alpha, economy.nu, economy.eps_chain
    expected = chain.transition @ chain.values ** (1 / (1 - nu))
    weights = capital_shares(economy) ** (alpha / (1 - nu))
    return float(chain.stationary @ (expected * weights)) ** (1 - nu)


def frictionless_rates(economy: Economy) -> tuple[Array, Array]:
    r"""Return the steady state's investment rates, and the mass of plants at each.

    Entry ``[l, m]`` of both arrays is for plants whose productivity has just moved from state
    ``l`` to state ``m``. They invest at the rate

    .. math:: i / k = \gamma \, s(\varepsilon_m) / s(\varepsilon_l) - (1 - \delta).
    """
    shares, chain = capital_shares(economy), economy.eps_chain
    rates = economy.gamma * np.outer(1 / shares, shares) - (1 - economy.delta)
    return rates, chain.stationary[:, None] * chain.transition
