"""A trigger rule, and everything that follows from it in closed form."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from lumpylib.model import checks

from .costs import Cost, average_cost, average_cost_at_zero
from .firm import Firm

__all__ = ["Rule", "evaluate"]


@dataclass(frozen=True)
class Rule:
    """Raise capital by the fraction `theta` whenever y = X/K rises to `trigger`.

    `solve` returns the best rule, and `evaluate` any other.

    Attributes
    ----------
    firm : Firm
        The firm that follows the rule.
    theta : float
        Investment as a fraction of existing capital. Zero means barrier control: the
        firm invests just enough to stop y from passing the trigger.
    trigger : float
        The relative demand u at which the firm invests.
    unit_cost : float
        Outlay per unit of new capital, 1 + g(theta) / theta.
    local_only : bool
        True if `solve` found a local optimum of a problem that has no global one,
        because very large investments cost next to nothing, or less.
    """

    firm: Firm = field(repr=False)
    theta: float
    trigger: float
    unit_cost: float
    local_only: bool = False

    @property
    def target(self) -> float:
        """Relative demand just after an investment, v = u / (1 + theta)."""
        return self.trigger / (1 + self.theta)

    @property
    def user_cost(self) -> float:
        r"""Marginal product of capital at the trigger, :math:`h u^\gamma` (eq. 26)."""
        return self.firm.h * self.trigger**self.firm.gamma

    @property
    def user_cost_parts(self) -> pd.Series:
        r"""The three factors whose product is the user cost (section 5).

        .. math:: h u^\gamma = (r + \delta) \Big(1 + \frac{g(\theta)}{\theta}\Big)
            \cdot \Big(1 - \frac{\gamma}{\alpha_N}\Big)
            \cdot \frac{(1 - \gamma) \theta}{(1 + \theta)^{1 - \gamma} - 1}

        They are labelled
        ``interest_and_depreciation``, ``irreversibility`` and ``lumpiness``.
        """
        parts = _user_cost_parts(self.firm, self.theta, self.unit_cost)
        if not math.isclose(math.prod(parts.values()), self.user_cost, rel_tol=1e-9):
            raise ValueError(
                "the user cost splits into three parts only at the best trigger for "
                "theta, and only if costs are proportional to capital"
            )
        return pd.Series(parts, name="factor")

    @property
    def mean_wait(self) -> float:
        r"""Expected years between investments; infinite unless log y drifts up.

        .. math:: E[\tau] = \frac{\log(1 + \theta)}{\mu + \delta - \sigma^2 / 2}
        """
        return (
            math.log1p(self.theta) / self.firm.drift
            if self.firm.drift > 0
            else math.inf
        )

    def average_q(self, y: ArrayLike) -> NDArray[np.float64]:
        r"""Return the firm's value per unit of capital, up to the trigger (eq. 24).

        .. math:: Q(y) = \frac{h y^\gamma}{(1 - \gamma) \rho(\gamma)}
            + \Omega \Big(\frac{y}{u}\Big)^{\alpha_P}

        The first term is the value of capital in place. The second is the value of all
        future investment, with :math:`\Omega` set by value matching (eq. 15).
        """
        in_place, option = self._value_parts(y)
        return in_place + option

    def marginal_q(self, y: ArrayLike) -> NDArray[np.float64]:
        """Return q(y) = Q(y) - y Q'(y), the value of one more unit (eq. 23)."""
        in_place, option = self._value_parts(y)
        return (1 - self.firm.gamma) * in_place + (1 - self.firm.alpha_p) * option

    def density(self, y: ArrayLike) -> NDArray[np.float64]:
        r"""Return the long-run density of relative demand y.

        In the long run :math:`\log(u / y)` is the sum of two independent variables: one
        uniform on :math:`[0, \log(1 + \theta)]`, and one exponential with rate
        :math:`\kappa = 2 (\mu + \delta) / \sigma^2 - 1`.
        """
        if self.firm.drift <= 0:
            raise ValueError(
                "y has no stationary distribution unless mu + delta > sigma**2 / 2: "
                "this firm drifts away from its trigger"
            )
        y = _relative_demand(y)
        kappa = 2 * self.firm.drift / self.firm.sigma**2
        gap = np.maximum(np.log(self.trigger / y), 0)
        jump = math.log1p(self.theta)
        if jump == 0:
            return kappa * np.exp(-kappa * gap) * (y <= self.trigger) / y
        within = np.minimum(gap, jump)
        return -np.expm1(-kappa * within) * np.exp(-kappa * (gap - within)) / (jump * y)

    def _value_parts(
        self, y: ArrayLike
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        ratio = _relative_demand(y) / self.trigger
        if np.any(ratio > 1 + 1e-12):
            raise ValueError(
                f"y must be at most the trigger, {self.trigger:.6g}: "
                "a firm that follows the rule is never above it"
            )
        gamma, alpha_p = self.firm.gamma, self.firm.alpha_p
        # Marginal q at the trigger, if the firm were never to invest again.
        q_in_place = self.user_cost / self.firm.rho(gamma)
        surplus = q_in_place * _mean_power(-gamma, self.theta) - self.unit_cost
        omega = surplus / ((alpha_p - 1) * _mean_power(-alpha_p, self.theta))
        return q_in_place / (1 - gamma) * ratio**gamma, omega * ratio**alpha_p


def evaluate(firm: Firm, g: Cost, theta: float, trigger: float | None = None) -> Rule:
    """Return the rule with a given increment, optimal or not, ready to be valued.

    Parameters
    ----------
    firm : Firm
        The firm.
    g : callable
        The adjustment cost g(theta), per unit of existing capital.
    theta : float
        The increment. Zero is barrier control, which needs g(0) = 0.
    trigger : float, optional
        The trigger. The default is the best one for this increment (eq. 21).

    Returns
    -------
    Rule
    """
    checks.number("theta", theta, "[0, inf)")
    unit_cost = 1 + (average_cost(g, theta) if theta > 0 else average_cost_at_zero(g))
    if not 0 < unit_cost < math.inf:
        raise ValueError(
            "theta must be an increment at which a unit of capital has a positive, "
            f"finite cost; at theta={theta:g}, 1 + g(theta)/theta is {unit_cost:g}"
        )
    if trigger is None:
        user_cost = math.prod(_user_cost_parts(firm, theta, unit_cost).values())
        trigger = trigger_at(firm, user_cost)
    checks.number("trigger", trigger, "(0, inf)")
    return Rule(firm, float(theta), float(trigger), unit_cost)


def trigger_at(firm: Firm, user_cost: float) -> float:
    """Return the y at which the marginal product of capital equals `user_cost`."""
    log_trigger = math.log(user_cost / firm.h) / firm.gamma
    if abs(log_trigger) > 700:
        raise ValueError(
            f"the trigger, exp({log_trigger:.0f}), is beyond floating point: "
            "lower eta, or change the wage w, which only sets the units of demand"
        )
    return math.exp(log_trigger)


def _user_cost_parts(firm: Firm, theta: float, unit_cost: float) -> dict[str, float]:
    return {
        "interest_and_depreciation": (firm.r + firm.delta) * unit_cost,
        "irreversibility": 1 - firm.gamma / firm.alpha_n,
        "lumpiness": 1 / _mean_power(-firm.gamma, theta),
    }


def _mean_power(power: float, theta: float) -> float:
    """Return the mean of (1 + x)**power over x in [0, theta], even at theta = 0."""
    jump = math.log1p(theta)
    return float(exprel((1 + power) * jump) / exprel(jump))


def _relative_demand(y: ArrayLike) -> NDArray[np.float64]:
    y = np.asarray(y, dtype=float)
    if not np.all(np.isfinite(y) & (y > 0)):
        raise ValueError("y must be positive and finite")
    return y
