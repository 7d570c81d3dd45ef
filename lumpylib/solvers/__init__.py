"""Solvers for any `Economy`, all built on the one plant decision.

``__all__`` is for users. The other names imported here are the parts from which the papers'
experiments build solvers of their own, and they may change between releases.
"""

from ._backward_induction import backward_induction
from ._doubts import check_derivative
from ._forecasts import Rules, Sample
from ._krusell_smith import Z_POINTS, Record, converge, linear_sample, moment_axes
from ._simulation import Beliefs
from ._states import AggregateGrid, chebyshev_axis
from .block import plant_block
from .linear import LinearSolution, linearize
from .methods import solve
from .paths import Transition, impulse_response, transition
from .refinement import accuracy
from .solution import Solution
from .steady import SteadyState, steady_state
from .sweep import sweep

__all__ = [
    "LinearSolution",
    "Solution",
    "SteadyState",
    "Transition",
    "accuracy",
    "impulse_response",
    "linearize",
    "plant_block",
    "solve",
    "steady_state",
    "sweep",
    "transition",
]
