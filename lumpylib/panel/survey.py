"""A simulated business survey, shaped like the one in Bachmann (2015, Table 1).

The answers to the real survey are confidential. These are made up: the design and the
coefficients are ours, and they say nothing about Swiss firms.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

__all__ = ["Survey", "simulate_survey"]

_FIRST_QUARTER, _QUARTERS, _BURN_IN = "2004Q1", 43, 20
_ANSWERS_PER_FIRM, _SHARE_WITH_UTILIZATION = 36_328 / 1_824, 32_369 / 36_328


@dataclass(frozen=True)
class _Equation:
    r"""The probability of an answer d, with coefficients listed from lag 1.

    .. math:: c_i + \sum_j a_j d_{t-j} + \sum_j (g_j + h_j GDP_{t-j}) (u_{t-j} - pivot)

    Measuring utilization from one end of its scale keeps the probability positive, as a
    linear model needs if its coefficients are to be the truth.
    """

    own: tuple[float, ...]
    utilization: tuple[float, ...]
    interaction: tuple[float, ...]
    pivot: float

    def probability(self, d: np.ndarray, u: np.ndarray, gdp: np.ndarray) -> np.ndarray:
        """Return all but the firm effect, from histories with the latest first."""
        slopes = np.array(self.utilization) + np.array(self.interaction) * gdp
        return np.array(self.own) @ d[:2] + slopes @ (u - self.pivot)

    def coefficients(self, answer: str) -> dict[str, float]:
        """Multiply the equation out, and name its coefficients as the estimators do."""
        lags = ["L", "L2", "L3", "L4"]
        series = {
            f"{{0}}.{answer}": self.own,
            "{0}.gdp": tuple(0.0 - self.pivot * h for h in self.interaction),
            "{0}.u": self.utilization,
            "c{0}.gdp#c{0}.u": self.interaction,
        }
        return {
            name.format(lag): value
            for name, values in series.items()
            for lag, value in zip(lags, values, strict=False)
        }


_INVEST = _Equation((0.2, 0), (12e-4, 5e-4, 2e-4, 0), (4e-4, 4e-4, 0, 0), pivot=50)
_DISINVEST = _Equation(
    (0.25, 0.07), (-6e-4, -3e-4, 0, 0), (1e-4, 1e-4, 0, 0), pivot=110
)


@dataclass(frozen=True)
class Survey:
    """A simulated survey and the truth behind it.

    Attributes
    ----------
    data
        One row for each answer: ``firm``, ``quarter``, ``year``, the dummies ``invest``
        and ``disinvest``, utilization ``u`` and ``gdp`` growth in per cent, and
        ``employment``.
    truth
        For each of the two dummies, the true coefficients by name.
    """

    data: pd.DataFrame
    truth: dict[str, pd.Series]


def simulate_survey(
    firms: int = 1824, *, seed: int = 0, feedback: float = 6.0
) -> Survey:
    """Simulate quarterly answers on investment and utilization, from 2004Q1 to 2014Q3.

    Each dummy follows equation 4 of Bachmann (2015) with known coefficients. Firms that
    run closer to capacity have larger firm effects. Firms join, leave and skip quarters
    at random. The counts, means and standard deviations are set to those of his Table
    1.

    Parameters
    ----------
    firms
        The number of firms.
    seed
        The seed for everything random, the path of GDP included.
    feedback
        The percentage points by which adding capacity lowers utilization, and scrapping
        it raises it. Unless it is zero, utilization is not strictly exogenous.
    """
    if not isinstance(firms, int | np.integer) or firms < 1:
        raise ValueError(f"firms must be a whole number of at least 1, not {firms!r}")
    if firms > 1_000_000:
        raise ValueError(f"firms must be at most 1,000,000, not {firms:,}")
    if not 0 <= feedback <= 20:
        raise ValueError(f"feedback must be between 0 and 20, not {feedback!r}")
    rng = np.random.default_rng(seed)
    periods = _BURN_IN + _QUARTERS
    gdp = _gdp(rng, periods)
    busy = rng.standard_normal(firms)
    effect = rng.exponential(size=(2, firms)) * np.exp(
        np.outer([0.5, -0.5], busy) - 0.125
    )
    effect = np.minimum(effect, 10) * [[0.0359], [0.0061]]

    invest, disinvest = np.zeros((2, periods, firms))
    u = np.full((periods, firms), 80.0)
    pressure = np.zeros(firms)
    for t in range(4, periods):
        past = np.arange(t - 1, t - 5, -1)
        up = effect[0] + _INVEST.probability(invest[past], u[past], gdp[past])
        down = effect[1] + _DISINVEST.probability(disinvest[past], u[past], gdp[past])
        draw = rng.random(firms)
        invest[t], disinvest[t] = draw < up, draw > 1 - down
        pressure = (
            0.6 * pressure + 2.5 * (gdp[t] - 0.5) + 7.5 * rng.standard_normal(firms)
        )
        pressure -= feedback * (invest[t] - disinvest[t] - 0.096)
        u[t] = np.clip(5 * np.round((82.45 + 11.5 * busy + pressure) / 5), 50, 110)

    firm, quarter = np.nonzero(_answers(rng, firms))
    cells = (_BURN_IN + quarter, firm)
    calendar = pd.period_range(_FIRST_QUARTER, periods=_QUARTERS, freq="Q")[quarter]
    # Nonresponse to the question on utilization is mostly a firm effect.
    nonresponse = 3 * rng.standard_normal(firms)[firm] + rng.standard_normal(len(firm))
    stated = nonresponse.argsort().argsort() < round(
        _SHARE_WITH_UTILIZATION * len(firm)
    )
    data = {
        "firm": firm + 1,
        "quarter": calendar,
        "year": calendar.year,
        "invest": invest[cells].astype(int),
        "disinvest": disinvest[cells].astype(int),
        "u": np.where(stated, u[cells], np.nan),
        "gdp": gdp[_BURN_IN + quarter],
        "employment": np.ceil(rng.lognormal(4.0, 1.1, firms))[firm],
    }
    equations = {"invest": _INVEST, "disinvest": _DISINVEST}
    truth = {name: pd.Series(eq.coefficients(name)) for name, eq in equations.items()}
    return Survey(pd.DataFrame(data), truth)


def _gdp(rng: np.random.Generator, periods: int) -> np.ndarray:
    """Draw persistent growth, with a sample mean of 0.5 and a deviation of 0.6."""
    while True:
        x = signal.lfilter([1], [1, -0.6], rng.standard_normal(periods))
        gdp = 0.5 + 0.6 * (x - x[_BURN_IN:].mean()) / x[_BURN_IN:].std(ddof=1)
        if gdp.min() > -1.25 and gdp.max() < 3:  # or a probability could be negative
            return gdp


def _answers(rng: np.random.Generator, firms: int) -> np.ndarray:
    """Mark the quarters in which each firm answers: most of those in a random spell."""
    quarters = np.arange(_QUARTERS)
    middle = rng.integers(_QUARTERS, size=(firms, 1))
    spell = np.abs(quarters - middle) <= rng.exponential(21, (firms, 1))
    # A firm answers where its latent propensity passes a cutoff, which sets the sample size.
    propensity = 100 * spell + rng.standard_normal((firms, 1)) * 1.5
    propensity += rng.standard_normal(spell.shape) + 1000 * (quarters == middle)
    return (
        propensity >= np.sort(propensity, axis=None)[-round(_ANSWERS_PER_FIRM * firms)]
    )
