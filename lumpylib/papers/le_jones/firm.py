"""The firm's primitives, and the constants that follow from them."""

import math
from dataclasses import dataclass

from lumpylib.model import checks

__all__ = ["Firm"]


@dataclass(frozen=True)
class Firm:
    r"""A firm with Cobb-Douglas technology and randomly growing demand.

    With labour chosen optimally, its flow of profit is (eq. 2)

    .. math:: \Pi(K, X) = \frac{h}{1 - \gamma} K^{1 - \gamma} X^\gamma,
        \qquad dX / X = \mu\,dt + \sigma\,dW.

    The defaults are the paper's calibration. Rates are annual.

    Parameters
    ----------
    mu : float
        Growth rate of demand. It must be below `r`.
    sigma : float
        Volatility of demand, positive.
    delta : float
        Depreciation rate, zero or more.
    r : float
        Discount rate, positive.
    alpha : float
        Capital's share in production, in (0, 1). The paper calls it beta.
    eta : float
        Price elasticity of demand, above 1. The paper calls it epsilon.
    w : float
        The wage. It scales the trigger, and affects neither the increment nor the user
        cost.
    """

    mu: float = 0.03
    sigma: float = 0.05
    delta: float = 0.06
    r: float = 0.04
    alpha: float = 0.33
    eta: float = 5.0
    w: float = 1.0

    def __post_init__(self) -> None:
        """Check that the firm has a finite value."""
        checks.number("mu", self.mu)
        checks.number("delta", self.delta, "[0, inf)")
        checks.number("eta", self.eta, "(1, inf)")
        for name in ("sigma", "r", "w"):
            checks.number(name, getattr(self, name), "(0, inf)")
        checks.number("alpha", self.alpha, "(0, 1)")
        if self.mu >= self.r:
            raise ValueError(
                "mu must be less than r, or the firm's value is infinite; "
                f"got mu={self.mu} and r={self.r}"
            )

    @property
    def gamma(self) -> float:
        """Elasticity of profit with respect to demand."""
        return 1 / (1 + self.alpha * (self.eta - 1))

    @property
    def h(self) -> float:
        r"""Scale of profit: the marginal product of capital is :math:`h y^\gamma`."""
        power = self.gamma * self.eta
        return (
            (1 - self.gamma) / power * ((power - 1) / (power * self.w)) ** (power - 1)
        )

    @property
    def drift(self) -> float:
        r"""Drift of log(X/K) between investments, :math:`\mu + \delta - \sigma^2/2`."""
        return self.mu + self.delta - self.sigma**2 / 2

    def rho(self, x: float) -> float:
        r"""Return the rate that discounts a marginal flow :math:`y^x`, net of growth.

        .. math:: \rho(x) = r + \delta - (\mu + \delta) x
            - \tfrac12 \sigma^2 x (x - 1)
        """
        return self.r + self.delta - self.drift * x - self.sigma**2 * x**2 / 2

    @property
    def alpha_p(self) -> float:
        """The positive root of `rho`. It exceeds one."""
        return max(self._roots())

    @property
    def alpha_n(self) -> float:
        """The negative root of `rho`."""
        return min(self._roots())

    def _roots(self) -> tuple[float, float]:
        # The quadratic formula loses the smaller root to cancellation when sigma is
        # small.
        discount, variance = self.r + self.delta, self.sigma**2
        radical = math.sqrt(self.drift**2 + 2 * variance * discount)
        total = self.drift + math.copysign(radical, self.drift)
        return 2 * discount / total, -total / variance
