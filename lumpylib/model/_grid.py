"""The capital grid: where its points go."""

from dataclasses import dataclass, replace

import numpy as np

from ._checks import Array
from .economy import Economy, target_spacing
from .frictionless import frictionless_targets
from .prices import Prices, investment_price

# The step is stretched if the grid is wider than this, in logs. Continuous shocks leave the value
# smooth, so fewer points will do.
_WIDEST, _WIDEST_CONTINUOUS = 20, 8
_TAIL_GROWTH = 1.08
_TAIL_LARGEST_STEP = 0.4
#: A continuous z is covered to this many unconditional standard deviations.
Z_RANGE = 4.5


@dataclass(frozen=True)
class Room:
    """How far the grid reaches beyond the frictionless targets, in logs.

    Attributes
    ----------
    shocks : float
        Added at both ends, for the movement of targets over the cycle.
    above : float
        Added at the top, since a plant that invests rarely overshoots.
    tail : float
        A thinning tail at the bottom, for plants that have waited a long time.
    """

    shocks: float
    above: float = 0.4
    tail: float = 2.0

    @classmethod
    def for_shocks(cls, economy: Economy, log_z: float = 0.0) -> "Room":
        """Hold the targets at fixed prices, over the cycle and for a known ``log_z``."""
        width = Z_RANGE if economy.n_z is None else economy.z_width
        largest = max(economy.rho_z * width * economy.z_sd, log_z)
        return cls(shocks=largest / (1 - economy.alpha - economy.nu))

    def widened(self, edge: str) -> "Room":
        """Return more room at the ``"floor"`` or the ``"ceiling"``."""
        if edge == "floor":
            return replace(self, tail=2 * self.tail)
        return replace(self, above=2 * self.above)


def grid_scale(economy: Economy, prices: Prices) -> float:
    """Return the capital of a typical plant with no fixed cost, which is the grid's unit."""
    e = economy
    # A convex cost is paid on replacement too, so it adds to the user cost.
    rate = (1 - e.chi) * (e.gamma - 1 + e.delta)
    user_cost = (prices.interest + e.delta) * investment_price(prices)
    user_cost += e.convex * rate * (1 + prices.interest - e.gamma + rate / 2)
    profitability = prices.productivity * (e.user_cost / user_cost) ** (1 - e.nu)
    typical = np.median(frictionless_targets(e, e.leisure / prices.wage))
    return float(typical * profitability ** (1 / (1 - e.alpha - e.nu)))


def unit_grid(economy: Economy, room: Room) -> Array:
    """Return capital in units of `grid_scale`: even in logs, above a tail of growing steps."""
    targets = np.log(frictionless_targets(economy, economy.leisure))
    targets -= np.log(np.median(np.exp(targets)))
    low, high = (
        targets.min() - room.shocks - 0.7,
        targets.max() + room.shocks + room.above,
    )
    widest = _WIDEST_CONTINUOUS if target_spacing(economy) else _WIDEST
    step = economy.k_step * max(1, (high - low) / widest)
    logs = list(step * np.arange(np.ceil(high / step), np.floor(low / step) - 1, -1))
    while logs[-1] > low - room.tail:
        step = min(step * _TAIL_GROWTH, _TAIL_LARGEST_STEP)
        logs.append(logs[-1] - step)
    return np.exp(logs[::-1])
