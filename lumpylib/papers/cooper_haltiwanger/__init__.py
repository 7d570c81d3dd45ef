"""Cooper and Haltiwanger (2006): which costs of adjustment do plants' investments reveal?"""

from .calibration import economy
from .reversibility import abel_eberly_triggers, discrete_triggers
from .tables import costs, moments

__all__ = ["abel_eberly_triggers", "costs", "discrete_triggers", "economy", "moments"]
