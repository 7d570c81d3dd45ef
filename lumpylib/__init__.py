"""Lumpy investment: one economy of plants with adjustment costs, and fast solvers for it.

>>> import lumpylib as ll
>>> steady = ll.steady_state(ll.khan_thomas.economy(xi_bar=0.03))

Nothing is compiled at import. The first solve compiles a few kernels, which are then kept on disk.
"""

import importlib
from types import ModuleType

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
    "follow_plants",
    "frictionless_steady_state",
    "frictionless_targets",
    "impulse_response",
    "linearize",
    "rouwenhorst",
    "solve",
    "steady_state",
    "sweep",
    "tauchen",
    "transition",
]

_SUBPACKAGES = (
    "analysis",
    "bce",
    "cooper_haltiwanger",
    "display",
    "estimation",
    "khan_thomas",
    "le_jones",
    "panel",
    "utilization",
)


def __getattr__(name: str) -> ModuleType:
    """Import a subpackage on first use, so that ``ll.khan_thomas`` needs no import of its own."""
    if name in _SUBPACKAGES:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
