"""The continuous-time investment trigger of Le and Jones (2005).

A firm waits until demand per unit of capital rises to a trigger, and then raises its
capital by the fraction ``theta``. Symbols and equation numbers in this package are
those of "Optimal investment with lumpy costs", *Journal of Economic Dynamics and
Control* 29, 1211-1236, apart from the capital share and the demand elasticity (see
`Firm`).

Examples
--------
>>> from lumpylib import le_jones
>>> rule = le_jones.solve(le_jones.Firm(), le_jones.QuadraticCost(c=0.002))
>>> round(rule.theta, 3), round(rule.user_cost, 4)
(0.444, 0.1098)
"""

from .costs import QuadraticCost
from .demand_cost import solve_demand_cost
from .firm import Firm
from .rule import Rule, evaluate
from .simulation import Estimate, monte_carlo_q, simulate
from .solver import cube_root_theta, solve

__all__ = [
    "Estimate",
    "Firm",
    "QuadraticCost",
    "Rule",
    "cube_root_theta",
    "evaluate",
    "monte_carlo_q",
    "simulate",
    "solve",
    "solve_demand_cost",
]
