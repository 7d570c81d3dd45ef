"""The economy, the plant's decision and the law of motion of the distribution.

``__all__`` is for users. The other names imported here are what the model offers to the rest of
the library, and they may change between releases.
"""

from . import _checks as checks
from ._checks import Array
from ._clearing import Clearing, Market, clear, uncleared
from ._decide import OUTCOMES, Records, supply
from ._distribution import regridded
from ._grid import Z_RANGE, Room, grid_scale, unit_grid
from ._motion import LawOfMotion
from ._problem import EDGE_MASS, PlantProblem
from ._rates import INACTION, SPIKE, branches, stationary_moments
from ._refine import refined_problem
from ._technology import Model, Plants, with_mass
from ._uncertainty import uncertain_problems
from .cross_section import CrossSection
from .economy import COSTS, Economy
from .frictionless import frictionless_steady_state, frictionless_targets
from .histories import follow_plants
from .prices import Prices, depreciation_allowance, discount_factor
from .shocks import MarkovChain, rouwenhorst, tauchen

__all__ = [
    "CrossSection",
    "Economy",
    "MarkovChain",
    "depreciation_allowance",
    "follow_plants",
    "frictionless_steady_state",
    "frictionless_targets",
    "rouwenhorst",
    "tauchen",
]
