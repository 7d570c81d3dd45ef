"""Lumpy investment: one economy of plants with adjustment costs, and fast solvers for it.

>>> import lumpylib as ll
>>> steady = ll.steady_state(ll.khan_thomas.economy(xi_bar=0.03))

Nothing is compiled at import. The first solve compiles a few kernels, which are then kept on disk.
"""

from types import ModuleType
from typing import TYPE_CHECKING

from ._aliases import submodule
from .errors import (
    AccuracyWarning,
    ConvergenceError,
    GridError,
    InfeasibleWarning,
    SolverError,
)
from .model import (
    CrossSection,
    Economy,
    MarkovChain,
    depreciation_allowance,
    follow_plants,
    frictionless_steady_state,
    frictionless_targets,
    rouwenhorst,
    tauchen,
)
from .solvers import (
    LinearSolution,
    Solution,
    SteadyState,
    Transition,
    accuracy,
    impulse_response,
    linearize,
    plant_block,
    solve,
    steady_state,
    sweep,
    transition,
)

__all__ = [
    "AccuracyWarning",
    "ConvergenceError",
    "CrossSection",
    "Economy",
    "GridError",
    "InfeasibleWarning",
    "LinearSolution",
    "MarkovChain",
    "Solution",
    "SolverError",
    "SteadyState",
    "Transition",
    "accuracy",
    "depreciation_allowance",
    "follow_plants",
    "frictionless_steady_state",
    "frictionless_targets",
    "impulse_response",
    "linearize",
    "plant_block",
    "rouwenhorst",
    "solve",
    "steady_state",
    "sweep",
    "tauchen",
    "transition",
]

if TYPE_CHECKING:
    from .papers import bce as bce
    from .papers import cooper_haltiwanger as cooper_haltiwanger
    from .papers import khan_thomas as khan_thomas
    from .papers import le_jones as le_jones
    from .papers import utilization as utilization


def __getattr__(name: str) -> ModuleType:
    """Import a subpackage on first use, so that ``ll.khan_thomas`` needs no import of its own."""
    return submodule(
        __name__, name, "analysis", "display", "estimation", "panel", "papers"
    )
